/** Removing what is not a directory. */
import type { Candidate } from "../../engine/selection/candidate.js"
import type { Status } from "../../system/calls.js"
import { Errno, failedWith } from "../../system/errno.js"
import { changed } from "../../system/failure.js"
import { pack } from "../../system/listing.js"
import { all, call, each, type Program } from "../../system/program.js"
import { unlock } from "./access.js"
import { type Fingerprint, recordRemoved, recordSkipped, type RemovalLevel, type RemovalStep } from "./plan.js"

/** Whether `safe` must leave an entry: its mode lets nobody write, which binds root too, or we may not. */
export function* isWriteProtected(address: string, { type, mode }: Status): Program<boolean> {
  if (type === "SymbolicLink") return false
  return (mode & 0o222) === 0 || failedWith(yield* call("access", address), "EACCES", "EPERM")
}

/** What became of an entry: it went, had gone, is protected, is not as expected, is a directory, or failed. */
type Outcome = "removed" | "gone" | "protected" | "changed" | "directory" | Errno

interface Leaf {
  readonly entry: Candidate
  readonly address: string
  outcome: Outcome
}

/** A link cannot be rewritten, and not every driver knows its times. */
const isUnchanged = (then: Fingerprint | undefined, now: Status): boolean =>
  then?.id === now.id && (now.type === "SymbolicLink" || (then.mtimeMs === now.mtimeMs && then.size === now.size))

/** Finds out, without touching an entry, whether it may go. */
function* predict(step: RemovalStep, level: RemovalLevel, leaf: Leaf): Program<void> {
  const { safe, expected } = step.plan
  const { entry, address } = leaf
  if (!safe && expected === undefined && entry.type !== "Unknown") return
  const status = yield* call("lstat", address)
  if (status instanceof Errno) leaf.outcome = failedWith(status, "ENOENT") ? "gone" : status
  else if (status.type === "Directory") leaf.outcome = "directory"
  else if (expected && !isUnchanged(expected.get(step.relativeOf(level, entry.name)), status)) leaf.outcome = "changed"
  else if (safe && (yield* isWriteProtected(address, status))) leaf.outcome = "protected"
}

function* explain(address: string, errno: Errno): Program<Outcome> {
  if (failedWith(errno, "ENOENT")) return "gone"
  if (failedWith(errno, "EISDIR")) return "directory"
  // For a directory macOS and Windows say EPERM, and Windows says it too for a file that is being deleted.
  const status = yield* call("lstat", address)
  if (status instanceof Errno) return failedWith(status, "ENOENT") ? "gone" : errno
  return status.type === "Directory" ? "directory" : errno
}

const wasDenied = (outcome: unknown): boolean => failedWith(outcome, "EACCES")

function* unlinkAll(step: RemovalStep, level: RemovalLevel, leaves: ReadonlyArray<Leaf>): Program<void> {
  const outcomes = yield* each(
    "unlink",
    leaves.map(({ address, entry }) => [address, entry.type]),
    step.plan.width
  )
  if (outcomes.every((outcome) => outcome === undefined)) return
  const unlocked = outcomes.some(wasDenied) && (yield* unlock(step, level))
  const again: Array<Leaf> = []
  for (const [index, leaf] of leaves.entries()) {
    const outcome = outcomes[index]
    if (unlocked && wasDenied(outcome)) again.push(leaf)
    else if (outcome instanceof Errno) leaf.outcome = yield* explain(leaf.address, outcome)
  }
  if (unlocked) yield* unlinkAll(step, level, again)
}

const recordChanged = (step: RemovalStep, level: RemovalLevel, name: string): void => {
  const relative = step.relativeOf(level, name)
  step.fail(level, relative, changed(step.pathOf(relative), "unlink"))
}

/** Removes entries of one directory, and gives the names of those that turned out to be directories. */
function* removeAll(step: RemovalStep, level: RemovalLevel, entries: ReadonlyArray<Candidate>): Program<Array<string>> {
  const { safe, dryRun, expected, width } = step.plan
  const { source, state } = level.frame
  const leaves: Array<Leaf> = []
  for (const entry of entries) {
    if (entry.type === "Unnameable") state.unnameable.push(entry.name)
    else leaves.push({ entry, address: step.addressOf(source, entry.name), outcome: "removed" })
  }
  if (safe || dryRun || expected !== undefined) {
    const predictions = leaves.map((leaf) => predict(step, level, leaf))
    yield* all(predictions, width)
  }
  const removable = leaves.filter(({ outcome }) => outcome === "removed")
  if (!dryRun) yield* unlinkAll(step, level, removable)

  const directories: Array<string> = []
  for (const { entry, outcome } of leaves) {
    if (outcome === "removed") recordRemoved(step, level, entry.name, "unlink")
    else if (outcome === "protected") recordSkipped(step, level, entry.name)
    else if (outcome === "changed") recordChanged(step, level, entry.name)
    else if (outcome === "directory") directories.push(entry.name)
    else if (outcome !== "gone") step.failAt(level, entry.name, outcome)
  }
  return directories
}

/** Removes a run of entries. Those that turn out to be directories are visited next, as such. */
export function* removeLeaves(
  step: RemovalStep,
  level: RemovalLevel,
  entries: ReadonlyArray<Candidate>
): Program<void> {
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
