/** One of several processes that add to a counter in a file. Each message is an {@link Assignment}, and is answered. */
import * as fs from "node:fs"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import lockfile from "proper-lockfile"
import writeFileAtomic from "write-file-atomic"
import { FileTree, tuned } from "./library.js"

const addOne = (text: string): string => String(Number(text) + 1)

const withPeers =
  (retries: object) =>
  async (path: string, count: number, width: number): Promise<void> => {
    let left = count
    const work = async (): Promise<void> => {
      while (left-- > 0) {
        const release = await lockfile.lock(path, { retries })
        await writeFileAtomic(path, addOne(await fs.promises.readFile(path, "utf8")))
        await release()
      }
    }
    await Promise.all(Array.from({ length: width }, work))
  }

const withOurs = (path: string, count: number, concurrency: number): Promise<void> => {
  const update = FileTree.updateFile(path, (text) => addOne(Option.getOrThrow(text)))
  return tuned(Effect.replicateEffect(update, count, { concurrency, discard: true }))
}

/**
 * proper-lockfile waits only if it is given `retries`, for which its manual points to the options of the package `retry`.
 * Their defaults pause for a second at first. The short pauses are the fairer match, and the target is set against them.
 */
const UPDATERS = {
  updateFile: withOurs,
  "proper-lockfile, write-file-atomic": withPeers({ forever: true, minTimeout: 5, maxTimeout: 100, randomize: true }),
  "the same, with default pauses": withPeers({ forever: true })
}

/** What to do: `count` updates, `width` at a time. */
export interface Assignment {
  readonly updater: keyof typeof UPDATERS
  readonly path: string
  readonly count: number
  readonly width: number
}

process.on("message", ({ updater, path, count, width }: Assignment) => {
  void UPDATERS[updater](path, count, width).then(() => process.send?.("done"))
})
process.send?.("ready")
