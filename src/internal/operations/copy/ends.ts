/** What comes before a copy: a look at both of its ends, and the guards. A small file is copied in the same task. */
import type { BriefTask } from "../../drivers/driver.js"
import { directoryOf, type Style } from "../../path/spelling.js"
import type { Status } from "../../system/calls.js"
import { Errno, failedWith } from "../../system/errno.js"
import { checkPath, type Failure, failureOf, isFailure } from "../../system/failure.js"
import type { Known } from "../../system/pins.js"
import { call, type Program, together } from "../../system/program.js"
import { refuseSameFile } from "../guards/overlap.js"
import { findSharing, type Sharing } from "../guards/sharing.js"
import { copySingle, LARGEST_IN_PLACE, type LeafSettings } from "./leaf.js"

/** The two ends of a copy. */
export interface Ends {
  readonly source: Known
  /** What is at the destination, not followed. */
  readonly old: Status | undefined
  /** Undefined if the source is no directory, or the mounts cannot be known. */
  readonly sharing: Sharing | undefined
}

/** What a call asks of its ends. */
export interface EndsRequest {
  readonly style: Style
  readonly from: string
  readonly to: string
  /** Whether missing parents are to be made. */
  readonly parents?: boolean | undefined
  readonly dryRun?: boolean | undefined
  /** Whether a link at `from` stands for what it leads to. */
  readonly followLinks?: boolean | undefined
  /** Whether the call leaves out this path from the source's root, so that the destination may lie there. */
  readonly leavesOut?: (relative: string) => boolean
  /** What the source has to be. */
  readonly needs?: "directory" | "leaf" | undefined
  /** The call's own guards. */
  readonly vet?: (source: Known) => Program<Failure | undefined>
}

/** What a link leads to. A dangling one stays a link. */
function* follow(link: Known): Program<Known | Errno> {
  const status = yield* call("stat", link.address)
  if (status instanceof Errno) return failedWith(status, "ENOENT", "ENOTDIR") ? link : status
  const address = yield* call("realpath", link.address)
  return address instanceof Errno ? address : { path: link.path, address, status }
}

const refuseType = ({ path, status }: Known, needs: EndsRequest["needs"]): Failure | undefined => {
  const isDirectory = status.type === "Directory"
  const isWrong = needs === (isDirectory ? "leaf" : "directory")
  return isWrong ? failureOf(path, new Errno("copyfile", isDirectory ? "EISDIR" : "ENOTDIR")) : undefined
}

/** Checks both ends. A missing parent shows only after the guards, so a copy that is refused makes none. */
export function* inspectEnds(request: EndsRequest): Program<Ends | Failure> {
  const { style, from, to, parents = false, dryRun = false, followLinks, leavesOut, needs, vet } = request
  const invalid = checkPath(from, "copyfile") ?? checkPath(to, "copyfile")
  if (invalid !== undefined) return invalid
  const [status, found] = yield* together([call("lstat", from), call("lstat", to)], 2)
  if (status instanceof Errno) return failureOf(from, status)
  const named: Known = { path: from, address: from, status }
  const source = followLinks && status.type === "SymbolicLink" ? yield* follow(named) : named
  if (source instanceof Errno) return failureOf(from, source)
  const old = found instanceof Errno ? undefined : found
  const refused =
    refuseType(source, needs) ??
    (vet && (yield* vet(source))) ??
    (yield* refuseSameFile(style, source, to, old, "copyfile"))
  if (refused !== undefined) return refused
  const isTree = source.status.type === "Directory"
  const sharing = isTree ? yield* findSharing(style, source, to, "copyfile", leavesOut) : undefined
  if (isFailure(sharing)) return sharing
  // A dry run has to foresee the failure, and a real one must know of it before it has told of any entry.
  const holder = dryRun !== parents && old === undefined ? yield* call("stat", directoryOf(style, to)) : undefined
  if (!(holder instanceof Errno)) return { source, old, sharing }
  return failureOf(to, dryRun ? holder : new Errno("mkdir", holder.code))
}

/** `inspectEnds`, for a worker thread. No function can be sent there. */
export const endsTask: BriefTask<EndsRequest, Ends | Failure> = {
  name: "ends",
  program: inspectEnds,
  pathsOf: ({ from, to, leavesOut, vet }) => ((leavesOut ?? vet) === undefined ? [from, to] : undefined),
  ifLost: ({ from }, errno) => failureOf(from, errno),
  syscall: "copyfile"
}

/** One call of `copyFile`. */
export interface SingleCopy {
  readonly from: string
  readonly to: string
  readonly settings: LeafSettings
}

/** Checks both ends, and copies a small file. For a large one, whose copy can be interrupted, it only gives the ends. */
export const singleCopyTask: BriefTask<SingleCopy, Ends | Failure | undefined> = {
  name: "copy file",
  *program({ from, to, settings }) {
    const ends = yield* inspectEnds({ style: settings.style, from, to, needs: "leaf" })
    if (isFailure(ends) || ends.source.status.size > LARGEST_IN_PLACE) return ends
    const outcome = yield* copySingle(settings, ends.source, to, ends.old)
    return isFailure(outcome) ? outcome : undefined
  },
  pathsOf: ({ from, to, settings }) => (settings.syncing === "no" ? [from, to] : undefined),
  ifLost: ({ to }, errno) => failureOf(to, errno),
  syscall: "copyfile"
}
