// Takes locks, in a process or in a thread, as its first argument says.
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import { spawn } from "node:child_process"
import { parentPort } from "node:worker_threads"
import { FileTree, runOn } from "./library.mjs"

const tell = (value) => (parentPort ? parentPort.postMessage(value) : console.log(JSON.stringify(value)))
const addOne = (text) => String(Number(Option.getOrElse(text, () => "0")) + 1)
const atOnce = (count, make) => Effect.all(Array.from({ length: Number(count) }, make), { concurrency: "unbounded" })

const JOBS = {
  // Holds a lock until it is killed. As a process, it starts a child meanwhile.
  *hold(path) {
    yield* FileTree.lock(path, { wait: false })
    tell(parentPort ? "held" : spawn("sleep", ["60"], { stdio: "ignore" }).pid)
    yield* Effect.sleep("1 minute")
  },
  *try(path) {
    yield* FileTree.lock(path, { wait: false })
    tell("held")
  },
  // Each fiber takes the lock again and again, until it is killed.
  *hog(path, fibers) {
    const turn = FileTree.withLock(path)(Effect.sleep(20))
    yield* turn
    tell("started")
    yield* Effect.timeout(
      atOnce(fibers, () => Effect.forever(turn)),
      "1 minute"
    )
  },
  // Every tenth change is an effect.
  *count(path, fibers, tidy) {
    const changeFor = (index) => (index % 10 ? addOne : (text) => Effect.sync(() => addOne(text)))
    tell(yield* atOnce(fibers, (_, index) => FileTree.updateFile(path, changeFor(index), { keepLockFile: !tidy })))
  },
  // Adds one as this user, with a umask that hides all from others.
  *secretly(path, uid) {
    process.umask(0o077)
    process.setgroups([])
    process.setgid(Number(uid))
    process.setuid(Number(uid))
    tell(yield* FileTree.updateFile(path, addOne))
  },
  // Each fiber holds a lock of its own for longer than a standstill, and would not wait for it.
  *impatient(fibers) {
    const turn = (_, index) => FileTree.withLock(`f${index}`, { wait: false })(Effect.as(Effect.sleep(600), 1))
    tell((yield* atOnce(fibers, turn)).length)
  },
  // Each fiber has files of its own, and its change takes two more locks.
  *spread(fibers) {
    const nested = (path) => (text) =>
      FileTree.withLock(`${path}.outer`)(Effect.as(FileTree.updateFile(`${path}.inner`, addOne), addOne(text)))
    tell(yield* atOnce(fibers, (_, index) => FileTree.updateFile(`f${index}`, nested(`f${index}`))))
  }
}

const [job, ...args] = process.argv.slice(2)
const program = Effect.scoped(Effect.gen(() => JOBS[job](...args)))
await runOn(
  "tuned",
  Effect.match(program, { onSuccess() {}, onFailure: ({ reason, message }) => tell({ reason, message }) })
)
