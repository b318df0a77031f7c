/** Checking a move and renaming, in one program. That is the whole of most moves. */
import type { BriefTask } from "../../drivers/driver.js"
import { childOf, directoryOf, splitLast, type Style, trimEnd } from "../../path/spelling.js"
import type { Status } from "../../system/calls.js"
import type { Syncing } from "../../system/durable.js"
import { Errno, failedWith } from "../../system/errno.js"
import { type Failure, failureOf, isFailure } from "../../system/failure.js"
import type { Known } from "../../system/pins.js"
import { call, type Program, together } from "../../system/program.js"
import { renameToFree, TAKEN } from "../../system/scratch.js"
import type { Place } from "../copy/attributes.js"
import { aboveSource, liesIn, refuseInside, refuseSameFile, sameEntry } from "../guards/overlap.js"
import { findSharing } from "../guards/sharing.js"
import { refuseGuarded } from "../guards/workingDirectory.js"
import { durably, type Renamed, renameOver, respell } from "./rename.js"

/** A move that may go ahead. */
export interface MovePlan {
  readonly source: Known
  readonly destination: Place
  /** What is at the destination, and is to go. */
  readonly replaced: Status | undefined
  /** Whether the destination is the source's own name in another case. */
  readonly isRespelling: boolean
}

/** A separator at the end asks for a directory. But `link/` as the source means the link, as it does to `removeTree`. */
const refuseTrailingSeparator = (style: Style, from: string, to: string, { type }: Status): Failure | undefined => {
  const wrong = (type === "SymbolicLink" ? [to] : [to, from]).find((path) => trimEnd(style, path) !== path)
  return wrong === undefined ? undefined : failureOf(wrong, new Errno("rename", "ENOTDIR"))
}

/** Refuses a destination that a mount puts in the source, or a part of the source in. A bare rename need not ask. */
export function* refuseShared(style: Style, source: Known, to: string): Program<Failure | undefined> {
  const sharing = source.status.type === "Directory" ? yield* findSharing(style, source, to, "rename") : undefined
  if (sharing === undefined || isFailure(sharing)) return sharing
  return sharing.sharedIds.size > 0 ? aboveSource(to, "rename") : undefined
}

/** Whether the `old` entry at `to` may give way to the source. */
function* refuseReplacing(style: Style, source: Known, to: string, old: Status): Program<Failure | undefined> {
  const isDirectory = old.type === "Directory"
  if (isDirectory !== (source.status.type === "Directory")) {
    return failureOf(to, new Errno("rename", isDirectory ? "EISDIR" : "ENOTDIR"))
  }
  if (!isDirectory) return undefined
  const replaced: Known = { path: to, address: to, status: old }
  const holdsSource = yield* liesIn(style, source.address, replaced)
  if (holdsSource instanceof Errno) return failureOf(to, holdsSource)
  if (holdsSource) return aboveSource(to, "rename")
  return (yield* refuseGuarded(style, replaced, "renamed")) ?? (yield* refuseShared(style, source, to))
}

/** A path that goes on meaning its entry when a directory or a link on the way to it is moved or replaced. */
function* withRealParent(style: Style, path: string): Program<string> {
  const holder = yield* call("realpath", directoryOf(style, path))
  return holder instanceof Errno ? path : childOf(style, holder, splitLast(style, path).name)
}

/** Looks at both ends of a move, and gives its plan or the reason against it. */
export function* planMove(style: Style, from: string, to: string, overwrite: boolean): Program<MovePlan | Failure> {
  const origin = trimEnd(style, from)
  const target = trimEnd(style, to)
  const [status, old] = yield* together([call("lstat", origin), call("lstat", target)], 2)
  if (status instanceof Errno) return failureOf(origin, status)
  const source: Known = { path: origin, address: origin, status }
  // A file with several hard links is always refused as "the same file", as it would be under another of its names.
  const hasOneName = source.status.type === "Directory" || source.status.links <= 1
  const isRespelling = !(old instanceof Errno) && hasOneName && (yield* sameEntry(style, origin, target))
  const refused =
    (source.status.type === "Directory"
      ? yield* refuseGuarded(style, { ...source, path: from }, "renamed")
      : refuseTrailingSeparator(style, from, to, source.status)) ??
    (isRespelling || old instanceof Errno ? undefined : yield* refuseSameFile(style, source, to, old, "rename")) ??
    (isRespelling ? undefined : yield* refuseInside(style, source, to, "rename"))
  if (refused !== undefined) return refused
  if (old instanceof Errno) {
    if (old.code !== "ENOENT") return failureOf(target, old)
    return { source, destination: { path: target, address: target }, replaced: undefined, isRespelling }
  }
  if (!isRespelling) {
    const kept = overwrite ? yield* refuseReplacing(style, source, target, old) : failureOf(target, TAKEN)
    if (kept !== undefined) return kept
  }
  // No path leads through a regular file, so two of them need no other address.
  const areFiles = source.status.type === "File" && old.type === "File"
  return {
    source: areFiles ? source : { ...source, address: yield* withRealParent(style, origin) },
    destination: { path: target, address: areFiles ? target : yield* withRealParent(style, target) },
    replaced: isRespelling ? undefined : old,
    isRespelling
  }
}

/** A rename is one call on two paths, and its errno does not say which was at fault. */
function* blame(style: Style, from: string, to: string, errno: Errno): Program<Failure> {
  const isDestination =
    failedWith(errno, "EEXIST", "EISDIR", "ENOTDIR") || (yield* call("access", directoryOf(style, to))) instanceof Errno
  const failure = failureOf(isDestination ? to : from, errno)
  if (isDestination || failure.reason !== "Busy") return failure
  const { code, diagnosis } = errno
  const condition = diagnosis ? diagnosis.condition : `busy${code === "EBUSY" ? ", and may be a mount point" : ""}`
  return condition === undefined ? failure : { ...failure, description: `it or "${to}" is ${condition}` }
}

/** What to rename. */
export interface Renaming {
  readonly style: Style
  readonly from: string
  readonly to: string
  readonly overwrite: boolean
  readonly syncing: Syncing
}

/** A plan, and what its rename gave. The only failure is that of a replaced directory which cannot be renamed. */
export interface RenameAttempt {
  readonly plan: MovePlan
  readonly outcome: Exclude<Renamed, Errno> | "acrossDevices"
}

function* attempt({ style, from, to, overwrite, syncing }: Renaming): Program<RenameAttempt | Failure> {
  const plan = yield* planMove(style, from, to, overwrite)
  if (isFailure(plan)) return plan
  const { source, destination, replaced, isRespelling } = plan
  const isDirectory = source.status.type === "Directory"
  const rename = isRespelling
    ? respell(style, source, destination.address)
    : overwrite
      ? renameOver(style, source.address, destination, isDirectory)
      : renameToFree(source.address, destination.address, isDirectory)
  const names = { from: source.address, to: destination, isReversible: isDirectory || replaced === undefined }
  const outcome = yield* durably(style, names, syncing, rename)
  if (!(outcome instanceof Errno)) return isFailure(outcome) && outcome.code !== "EXDEV" ? outcome : { plan, outcome }
  // To copy an entry onto its other spelling would be to copy it onto itself.
  const goesOn = !isRespelling && failedWith(outcome, "EXDEV", "ENOENT")
  // Neither a copy nor a missing parent may be made in the source, which a second mount can show at the destination.
  const refused = goesOn ? yield* refuseShared(style, source, to) : undefined
  if (refused !== undefined) return refused
  return goesOn && outcome.code === "EXDEV"
    ? { plan, outcome: "acrossDevices" }
    : yield* blame(style, from, to, outcome)
}

/** Checks a move, and renames. */
export const moveTask: BriefTask<Renaming, RenameAttempt | Failure> = {
  name: "move",
  program: attempt,
  pathsOf: ({ from, to, syncing }) => (syncing === "no" ? [from, to] : undefined),
  ifLost: ({ from }, errno) => failureOf(from, errno),
  syscall: "rename"
}
