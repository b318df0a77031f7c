/** Reads a folder of any `FileSystem` as seeds. */
import * as Effect from "effect/Effect"
import { PathError } from "../../../../FileTreeError.js"
import { FileSystem } from "../../../effect/index.js"
import { failOn, orFail, pathError } from "../../../operations/raise.js"
import { childOf } from "../../../path/spelling.js"
import { sortNames } from "../../../service/names.js"
import { checkPath, unnameable } from "../../../system/failure.js"
import { unpack } from "../../../system/listing.js"
import { call } from "../../../system/program.js"
import { currentDriver } from "../../current.js"
import { errnoOfPlatform } from "../../platformErrno.js"
import { type Files, fileSeed, type Seed, textOf, USUAL_MODES } from "../seedFormat.js"

/** An entry's path, and its key among the seeds. */
interface Found {
  readonly path: string
  readonly key: string
}

/** All below `root`, as the fewest seeds that make it again. Owners and times are left out. */
export const seedsFrom = (root: string): Effect.Effect<Files, PathError, FileSystem> =>
  Effect.gen(function* () {
    yield* failOn(checkPath(root, "scandir"))
    const fs = yield* FileSystem
    const { run, style } = yield* currentDriver
    const firstKeys = new Map<string, string>()
    const waiting: Array<Found> = []

    /** Puts a directory's entries next in line, and gives their number. */
    const enter = (directory: string, prefix: string): Effect.Effect<number, PathError> =>
      Effect.gen(function* () {
        const entries = unpack(yield* orFail(directory, run(call("scandir", directory))))
        const lost = entries.find(({ type }) => type === "Unnameable")
        yield* failOn(lost && unnameable(childOf(style, directory, lost.name), "lstat"))
        for (const name of sortNames(entries.map((entry) => entry.name)).reverse()) {
          waiting.push({ path: childOf(style, directory, name), key: prefix + name })
        }
        return entries.length
      })

    /** Nothing for a directory that is implied. */
    const seedOf = ({ path, key }: Found): Effect.Effect<Seed | undefined, PathError> =>
      Effect.gen(function* () {
        const { type, mode, id, links } = yield* orFail(path, run(call("lstat", path)))
        if (type === "SymbolicLink") return { type, target: yield* orFail(path, run(call("readlink", path))) }
        if (type !== "File" && type !== "Directory") {
          const description = `a seed cannot be a ${type}`
          return yield* Effect.fail(new PathError({ path, syscall: "open", reason: "InvalidArgument", description }))
        }
        const isUsual = mode === USUAL_MODES[type]
        const attributes = isUsual ? {} : { mode }
        if (type === "Directory") {
          return (yield* enter(path, `${key}/`)) > 0 && isUsual ? undefined : { type, ...attributes }
        }
        const target = firstKeys.get(id)
        if (target !== undefined) return { type: "HardLink", target }
        if (links > 1) firstKeys.set(id, key)
        const bytes = yield* Effect.mapError(fs.readFile(path), (error) =>
          pathError(path, errnoOfPlatform("open", error))
        )
        return fileSeed(textOf(bytes) ?? new Uint8Array(bytes), attributes)
      })

    const seeds: Array<readonly [string, Seed]> = []
    yield* enter(root, "")
    for (let found = waiting.pop(); found !== undefined; found = waiting.pop()) {
      const seed = yield* seedOf(found)
      if (seed !== undefined) seeds.push([found.key, seed])
    }
    return Object.fromEntries(seeds)
  })
