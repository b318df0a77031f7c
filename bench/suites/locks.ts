/** `updateFile` and `withLock` beside proper-lockfile with write-file-atomic. Both sides sync what they write. */
import assert from "node:assert/strict"
import { fork } from "node:child_process"
import { once } from "node:events"
import * as fs from "node:fs"
import * as Effect from "effect/Effect"
import lockfile from "proper-lockfile"
import { type Outcome, race, type Suite, timeOver } from "../harness.js"
import { FileTree, tuned } from "../library.js"
import { jobIn } from "../trees.js"
import type { Assignment } from "../updatingProcess.js"

const PROCESSES = 4
const UPDATES = 1000
const PEERS = "proper-lockfile, write-file-atomic"
const SLOW_PEERS = "the same, with default pauses"

/** The processes are started before the clock is. */
const measureUpdates = async (path: string, width: number, others: Array<Assignment["updater"]>): Promise<Outcome> => {
  const children = Array.from({ length: PROCESSES }, () => fork(new URL("../updatingProcess.ts", import.meta.url)))
  const answers = (): Promise<unknown> => Promise.all(children.map((child) => once(child, "message")))
  const contender = (updater: Assignment["updater"]) => ({
    name: updater,
    ...(updater === SLOW_PEERS && { rounds: 1 }),
    before: () => fs.writeFileSync(path, "0"),
    run: () => {
      for (const child of children)
        child.send({ updater, path, count: UPDATES / PROCESSES, width } satisfies Assignment)
      return answers()
    },
    after: () => {
      assert.equal(fs.readFileSync(path, "utf8"), String(UPDATES))
      // proper-lockfile needs this name for a directory.
      fs.rmSync(`${path}.lock`, { force: true })
    }
  })
  try {
    await answers()
    const medians = await race([contender("updateFile"), contender(PEERS), ...others.map(contender)], { rounds: 3 })
    return { medians, checks: [timeOver(medians, PEERS, 0.5)] }
  } finally {
    for (const child of children) child.disconnect()
  }
}

const measureLock = async (path: string): Promise<Outcome> => {
  fs.writeFileSync(path, "")
  const medians = await race(
    [
      { name: "withLock", run: () => tuned(FileTree.withLock(path)(Effect.void)) },
      { name: "proper-lockfile", run: () => lockfile.lock(path).then((release) => release()) }
    ],
    { rounds: 301, warmUps: 100 }
  )
  return { medians, checks: [timeOver(medians, "proper-lockfile")] }
}

/** A service has many updates under way at once. A script makes one after another, and so has no lock to pass on. */
export const suite: Suite = async function* () {
  yield* jobIn("tmpfs", "1,000 updates of one file from 4 processes, 25 at a time in each", (scratch) =>
    measureUpdates(`${scratch}/counter`, 25, [])
  )
  yield* jobIn("tmpfs", "1,000 updates of one file from 4 processes, one at a time in each", (scratch) =>
    measureUpdates(`${scratch}/counter`, 1, [SLOW_PEERS])
  )
  yield* jobIn("tmpfs", "One uncontended lock", (scratch) => measureLock(`${scratch}/file`))
}
