/** What a move checks before it changes anything. */
import { childOf, directoryOf, splitLast, type Style, trimEnd } from "../../path/spelling.js"
import type { Status } from "../../system/calls.js"
import { Errno } from "../../system/errno.js"
import { type Failure, failureOf, isFailure } from "../../system/failure.js"
import type { Known } from "../../system/pins.js"
import { call, type Program, together } from "../../system/program.js"
import { TAKEN } from "../../system/scratch.js"
import type { Place } from "../copy/attributes.js"
import { guardedDirectories } from "../guards/ancestry.js"
import { aboveSource, liesIn, refuseInside, refuseSameFile, sameEntry } from "../guards/overlap.js"
import { findSharing } from "../guards/sharing.js"
import { refuseAboveDrive, refuseByIdentity } from "../guards/workingDirectory.js"

/** A move that may go ahead. */
export interface MovePlan {
  readonly source: Known
  readonly destination: Place
  /** What is at the destination, and is to go. */
  readonly replaced: Status | undefined
  /** Whether the destination is the source's own name in another case. */
  readonly isRespelling: boolean
}

/** Refuses to take away a directory that `removeTree` would refuse. */
export function* refuseGuarded(style: Style, path: string, { id }: Status): Program<Failure | undefined> {
  const guarded = yield* guardedDirectories(style, trimEnd(style, path))
  if (guarded instanceof Errno) return failureOf(path, guarded)
  const refused =
    refuseByIdentity(path, id, guarded, false) ?? (yield* refuseAboveDrive(style, path, trimEnd(style, path), guarded))
  return refused && { ...refused, syscall: "rename" }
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
  const holdsSource = yield* liesIn(style, source.address, { address: to, status: old })
  if (holdsSource instanceof Errno) return failureOf(to, holdsSource)
  if (holdsSource) return aboveSource(to, "rename")
  return (yield* refuseGuarded(style, to, old)) ?? (yield* refuseShared(style, source, to))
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
      ? yield* refuseGuarded(style, from, source.status)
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
