/**
 * Takes `flock(2)` by way of the program `flock`. It locks an open file that it shares with us, so the lock outlives
 * it, and ends when we close that file. util-linux's program and BusyBox's both understand what is asked here.
 */
import { spawn } from "node:child_process"
import * as Effect from "effect/Effect"
import { callback, makeSemaphore } from "../../effect/index.js"
import { ACCESS_DENIED, codeOf, Errno } from "../../system/errno.js"
import { HELD, type LockKind, noLocks } from "../locks.js"

const NEEDS: ReadonlyMap<string | undefined, string> = new Map([
  ["ENOENT", "a lock here needs the program flock on the PATH (from util-linux or BusyBox), or Node 26.9 or later"],
  ["EACCES", "a lock here needs the right to run the program flock, or Node 26.9 or later"],
  [ACCESS_DENIED, "a lock under Node's permission model needs --allow-child-process, to start the program flock"]
])

const failureToStart = (thrown: unknown): Errno => {
  const code = codeOf(thrown)
  const need = NEEDS.get(code)
  return need === undefined ? new Errno("lock", code, thrown) : noLocks(need, thrown)
}

/** The signals that mean that the program is broken. Any other may go to a whole process group whose app carries on. */
const FATAL_SIGNAL = /^SIG(?:KILL|SEGV|BUS|ILL|FPE|ABRT|TRAP|SYS)$/

type Outcome = Errno | undefined | "signalled"

const outcomeOf = (wait: boolean, status: number | null, signal: string | null, complaint: string): Outcome => {
  if (status === 0) return undefined
  if (signal !== null && !FATAL_SIGNAL.test(signal)) return "signalled"
  // BusyBox gives 1 for every failure, and is silent only about a lock that is held.
  if (!wait && status === 1 && complaint === "") return HELD
  // SMB answers a held lock with EACCES. The program has no locale, so these are its words.
  if (complaint.trim().endsWith(": Permission denied")) return HELD
  const description = `the program flock failed: ${complaint.trim() || (signal ?? `exit status ${status}`)}`
  return new Errno("lock", undefined, undefined, { reason: "Unknown", description })
}

const runOnce = (descriptor: number, { shared, wait }: LockKind): Effect.Effect<Outcome> =>
  callback((resume) => {
    try {
      // The file is the program's standard input, which is the one way that every runtime can pass it.
      const child = spawn("flock", [shared ? "-s" : "-x", ...(wait ? [] : ["-n"]), "0"], {
        stdio: [descriptor, "ignore", "pipe"],
        env: { PATH: process.env.PATH }
      })
      const ended = new Promise<Outcome>((resolve) => {
        let complaint = ""
        child.on("error", (error) => resolve(failureToStart(error)))
        child.stderr?.on("data", (text) => (complaint += String(text)))
        child.on("close", (status, signal) => resolve(outcomeOf(wait, status, signal, complaint)))
      })
      void ended.then((outcome) => resume(Effect.succeed(outcome)))
      return Effect.promise(async () => {
        if (child.pid !== undefined) child.kill("SIGKILL")
        await ended
      })
    } catch (thrown) {
      return resume(Effect.succeed(failureToStart(thrown)))
    }
  })

const run = (descriptor: number, kind: LockKind): Effect.Effect<Errno | undefined> =>
  Effect.flatMap(runOnce(descriptor, kind), (outcome) =>
    outcome === "signalled" ? run(descriptor, kind) : Effect.succeed(outcome)
  )

/** Each start holds the event loop for a moment, and counts against the limit on processes. */
const MOST_PROGRAMS = 16

/** A program that blocks gets the lock the moment that it is free, but costs a process and two descriptors meanwhile. */
const MOST_BLOCKED = 4

let blocked = 0
const nonBlocking = /* @__PURE__ */ makeSemaphore(MOST_PROGRAMS - MOST_BLOCKED)

/** Locks an open file. It blocks if the caller will wait, unless too many others do. */
export const lockByProgram = (descriptor: number, kind: LockKind): Effect.Effect<Errno | undefined> =>
  Effect.acquireUseRelease(
    Effect.sync(() => kind.wait && blocked < MOST_BLOCKED && ++blocked > 0),
    (wait) => (wait ? run(descriptor, kind) : nonBlocking.withPermits(1)(run(descriptor, { ...kind, wait }))),
    (wait) => Effect.sync(() => (blocked -= Number(wait)))
  )
