/** Removing what is not a directory. */
import { type Candidate, isOldEnough } from "../../engine/selection/candidate.js"
import type { Status } from "../../system/calls.js"
import { Errno, failedWith } from "../../system/errno.js"
import { pack } from "../../system/listing.js"
import { all, call, each, type Program } from "../../system/program.js"
import { unlock } from "./access.js"
import {
  isUnchanged,
  recordChanged,
  recordRemoved,
  recordSkipped,
  type RemovalLevel,
  type RemovalStep
} from "./plan.js"

/** A run of entries of one directory. */
type Entries = ReadonlyArray<Candidate>

/** Whether `safe` must leave an entry: its mode lets nobody write, which binds root too, or we may not. */
export function* isWriteProtected(address: string, { type, mode }: Status): Program<boolean> {
  if (type === "SymbolicLink") return false
  return (mode & 0o222) === 0 || failedWith(yield* call("access", address), "EACCES", "EPERM")
}

/** What became of an entry: it went (undefined), had gone, is protected, is not as expected, is a directory, or failed. */
type Fate = void | "gone" | "protected" | "changed" | "directory" | Errno

/** Whether each entry needs a last look. The caller's filter may take any time, so an age from before it is stale. */
const looksFirst = ({ plan: { safe, expected, selection } }: RemovalStep): boolean =>
  safe || expected !== undefined || (selection?.modifiedBefore !== undefined && selection.filtered)

/** What keeps an entry from going, if anything does. */
function* obstacleTo(step: RemovalStep, level: RemovalLevel, name: string, address: string): Program<Fate> {
  const { safe, expected, selection } = step.plan
  const status = yield* call("lstat", address)
  if (status instanceof Errno) return status
  if (status.type === "Directory") return "directory"
  const relative = step.relativeOf(level, name)
  const fingerprint = expected?.get(relative)
  if (expected?.has(relative) && !isUnchanged(fingerprint, status)) return "changed"
  if (fingerprint?.target !== undefined && fingerprint.target !== (yield* call("readlink", address))) return "changed"
  if (!isOldEnough(selection, status)) return "changed"
  return safe && (yield* isWriteProtected(address, status)) ? "protected" : undefined
}

/** Looks at an entry and removes it straight away, which leaves the least time for a change in between. */
function* removeCarefully(step: RemovalStep, level: RemovalLevel, { name, type }: Candidate): Program<Fate> {
  const address = step.addressOf(level.frame.source, name)
  const obstacle = looksFirst(step) || type === "Unknown" ? yield* obstacleTo(step, level, name, address) : undefined
  return obstacle !== undefined || step.plan.dryRun ? obstacle : yield* call("unlink", address, type)
}

const attempt = (step: RemovalStep, level: RemovalLevel, entries: Entries): Program<Array<Fate>> =>
  step.plan.dryRun || looksFirst(step)
    ? all(
        entries.map((entry) => removeCarefully(step, level, entry)),
        step.plan.width
      )
    : each(
        "unlink",
        entries.map(({ name, type }) => [step.addressOf(level.frame.source, name), type]),
        step.plan.width
      )

function* explain(address: string, errno: Errno): Program<Fate> {
  if (failedWith(errno, "ENOENT")) return "gone"
  if (failedWith(errno, "EISDIR")) return "directory"
  // For a directory macOS and Windows say EPERM, and Windows says it too for a file that is being deleted.
  const status = yield* call("lstat", address)
  if (status instanceof Errno) return failedWith(status, "ENOENT") ? "gone" : errno
  return status.type === "Directory" ? "directory" : errno
}

const wasDenied = (outcome: unknown): boolean => failedWith(outcome, "EACCES")

/** Tries once more the entries that were denied, if their directory's mode was in the way. */
function* attemptWithAccess(step: RemovalStep, level: RemovalLevel, entries: Entries): Program<Array<Fate>> {
  const fates = yield* attempt(step, level, entries)
  if (!fates.some(wasDenied) || !(yield* unlock(step, level))) return fates
  const denied = entries.filter((_, index) => wasDenied(fates[index]))
  const again = yield* attempt(step, level, denied)
  return fates.map((fate) => (wasDenied(fate) ? again.shift() : fate))
}

/** Removes entries of one directory, and gives the names of those that turned out to be directories. */
function* removeAll(step: RemovalStep, level: RemovalLevel, entries: Entries): Program<Array<string>> {
  const { source, state } = level.frame
  const named: Array<Candidate> = []
  for (const entry of entries) {
    if (entry.type === "Unnameable") state.unnameable.push(entry.name)
    else named.push(entry)
  }
  const fates = yield* attemptWithAccess(step, level, named)
  const directories: Array<string> = []
  let index = 0
  for (const { name } of named) {
    const result = fates[index++]
    const fate = result instanceof Errno ? yield* explain(step.addressOf(source, name), result) : result
    if (fate === undefined) recordRemoved(step, level, name, "unlink")
    else if (fate === "protected") recordSkipped(step, level, name)
    else if (fate === "changed") recordChanged(step, level, name)
    else if (fate === "directory") directories.push(name)
    else if (fate !== "gone") step.failAt(level, name, fate)
  }
  return directories
}

/** Removes a run of entries. Those that turn out to be directories are visited next, as such. */
export function* removeLeaves(step: RemovalStep, level: RemovalLevel, entries: Entries): Program<void> {
  const { frame } = level
  const directories = yield* removeAll(step, level, entries)
  // A root that was a file a moment ago has not passed the guards for a directory.
  if (frame.depth < 0) for (const name of directories) recordChanged(step, level, name)
  else frame.pending = pack(directories.map((name) => ({ name, type: "Directory" }))) + frame.pending
}

/** Deals with something else that stands where a directory was. If that is a directory again, someone is swapping it. */
export function* removeReplacement(step: RemovalStep, level: RemovalLevel, name: string): Program<void> {
  // The selection judged the directory, not this.
  if (step.plan.selection !== undefined) level.frame.holdsUnchosen = true
  else if ((yield* removeAll(step, level, [{ name, type: "File" }])).length > 0) recordChanged(step, level, name)
}
