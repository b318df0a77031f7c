import * as Effect from "effect/Effect"
import type { PathError } from "../../FileTreeError.js"
import { failOn, runOrFail } from "../drivers/raise.js"
import type { FileSystem } from "../effect/index.js"
import { prefixesOf, splitLast, type Style } from "../path/spelling.js"
import { syncNames } from "../system/durable.js"
import { AWAITS_DELETIONS, Errno, failedWith } from "../system/errno.js"
import { checkPath } from "../system/failure.js"
import { call, type Program } from "../system/program.js"
import { firstFailure } from "./gather.js"
import { type Ancestry, ancestryAlong, idsSeenFrom, workingAncestry } from "./guards/ancestry.js"
import { retryWhileHeld } from "./holders.js"
import { attempt, operation } from "./operation.js"
import { optionsReader } from "./options/read.js"
import { text } from "./options/rules.js"
import { durable, type DurableOption } from "./options/shared.js"

/** The options of `prunePath`. */
export interface PrunePathOptions extends DurableOption {
  /** Stops at this directory, however it is spelled. It and the directories above it are kept. */
  readonly stopAt?: string | undefined
}

const read = optionsReader<PrunePathOptions>(
  { name: "prunePath", kind: "remove", syscall: "rmdir" },
  { stopAt: text, durable }
)

/** Removes one directory if it is empty and not protected. Gives whether it did. */
function* pruneOne(
  style: Style,
  path: string,
  isParent: boolean,
  kept: ReadonlyArray<Ancestry>
): Program<boolean | Errno> {
  const status = yield* call("lstat", path)
  if (status instanceof Errno) return failedWith(status, "ENOENT", "ENOTDIR") ? false : status
  if (status.type !== "Directory") return isParent ? false : new Errno("rmdir", "ENOTDIR")
  for (const ancestry of kept) {
    const ids = yield* idsSeenFrom(style, ancestry, path)
    if (ids instanceof Errno) return ids
    if (ids.includes(status.id)) return false
  }
  const outcome = yield* call("rmdir", path, "nothing")
  if (!(outcome instanceof Errno)) return true
  if (failedWith(outcome, "ENOENT", "ENOTEMPTY", "EEXIST")) return false
  if (outcome.diagnosis === AWAITS_DELETIONS.diagnosis) return outcome
  // Permission is checked before emptiness, and a directory with content is the natural end.
  const listing = yield* call("scandir", path, status.size)
  return listing instanceof Errno || listing === "" ? outcome : false
}

/** Removes `path` and then each parent in its text, while they are empty. */
export const prunePath = (path: string, given: unknown): Effect.Effect<Array<string>, PathError, FileSystem> => {
  const flaw = checkPath(path, "rmdir")
  return operation(
    { name: "prunePath", about: { path }, read, given, flaw, toError: firstFailure },
    (driver, options) =>
      Effect.gen(function* () {
        const { style } = driver
        const { stopAt } = options
        const at = <A>(subject: string, program: () => Program<A | Errno>): Effect.Effect<A, PathError> =>
          retryWhileHeld(driver, runOrFail(driver, subject, program))
        if (stopAt !== undefined) yield* failOn(checkPath(stopAt, "rmdir"))
        const kept = [yield* at(path, () => workingAncestry(style))]
        if (stopAt !== undefined) kept.push(yield* at(stopAt, () => ancestryAlong(style, stopAt)))
        const removed: Array<string> = []
        for (const directory of prefixesOf(style, path).toReversed()) {
          const { name } = splitLast(style, directory)
          if (name === ".") continue
          if (name === ".." || !(yield* at(directory, () => pruneOne(style, directory, removed.length > 0, kept))))
            break
          removed.push(directory)
        }
        if (options.durable) yield* attempt(driver, () => syncNames(style, removed.slice(-1), "required"))
        return removed
      })
  )
}
