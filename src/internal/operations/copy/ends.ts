/** What comes before a copy: a look at both of its ends, the guards, and the destination's parents. */
import * as Effect from "effect/Effect"
import { PathError } from "../../../FileTreeError.js"
import type { Driver } from "../../drivers/driver.js"
import { retryWhileHeld } from "../holders.js"
import type { FileSystem } from "../../effect/index.js"
import { directoryOf, type Style } from "../../path/spelling.js"
import type { Status } from "../../system/calls.js"
import { Errno, failedWith } from "../../system/errno.js"
import { checkPath, type Failure, failureOf, isFailure } from "../../system/failure.js"
import type { Known } from "../../system/pins.js"
import { call, type Program, together } from "../../system/program.js"
import { raised } from "../../drivers/raise.js"
import { syncParents } from "../durable/entries.js"
import { refuseSameFile } from "../guards/overlap.js"
import { findSharing, type Sharing } from "../guards/sharing.js"
import { makeParents } from "../make/makePath.js"
import type { Parents } from "../options/shared.js"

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
  readonly from: string
  readonly to: string
  readonly parents?: Parents | undefined
  readonly dryRun?: boolean | undefined
  readonly durable?: boolean | undefined
  /** Whether a link at `from` stands for what it leads to. */
  readonly followLinks?: boolean | undefined
  /** Whether the call leaves out this path from the source's root, so that the destination may lie there. */
  readonly leavesOut?: (relative: string) => boolean
  /** The call's own guards. */
  readonly vet?: (source: Known) => Program<Failure | undefined>
}

/** The failure of a source that is no directory, for a call that needs one. */
export const requireDirectory = ({ path, status }: Known, syscall: string): Failure | undefined =>
  status.type === "Directory" ? undefined : failureOf(path, new Errno(syscall, "ENOTDIR"))

/** What a link leads to. A dangling one stays a link. */
function* follow(link: Known): Program<Known | Errno> {
  const status = yield* call("stat", link.address)
  if (status instanceof Errno) return failedWith(status, "ENOENT", "ENOTDIR") ? link : status
  const address = yield* call("realpath", link.address)
  return address instanceof Errno ? address : { path: link.path, address, status }
}

function* inspect(style: Style, request: EndsRequest): Program<Ends | Failure> {
  const { from, to, parents, dryRun, followLinks, leavesOut, vet } = request
  const invalid = checkPath(from, "copyfile") ?? checkPath(to, "copyfile")
  if (invalid !== undefined) return invalid
  const [status, found] = yield* together([call("lstat", from), call("lstat", to)], 2)
  if (status instanceof Errno) return failureOf(from, status)
  const named: Known = { path: from, address: from, status }
  const source = followLinks && status.type === "SymbolicLink" ? yield* follow(named) : named
  if (source instanceof Errno) return failureOf(from, source)
  const old = found instanceof Errno ? undefined : found
  const refused = (vet && (yield* vet(source))) ?? (yield* refuseSameFile(style, source, to, old, "copyfile"))
  if (refused !== undefined) return refused
  const isTree = source.status.type === "Directory"
  const sharing = isTree ? yield* findSharing(style, source, to, "copyfile", leavesOut) : undefined
  if (isFailure(sharing)) return sharing
  const holder = dryRun && !parents ? yield* call("stat", directoryOf(style, to)) : undefined
  return holder instanceof Errno ? failureOf(to, holder) : { source, old, sharing }
}

/** Checks both ends, and only then makes the destination's parents. */
export const prepareEnds = (driver: Driver, request: EndsRequest): Effect.Effect<Ends, PathError, FileSystem> => {
  const { style, run } = driver
  const lookOnce = Effect.flatMap(
    run(() => inspect(style, request)),
    (ends) => (isFailure(ends) ? Effect.fail(new PathError(ends)) : Effect.succeed(ends))
  )
  const look = retryWhileHeld(driver, lookOnce)
  if (!request.parents || request.dryRun) return look
  const synced = request.durable ? raised(run(() => syncParents(style, request.to, "required"))) : Effect.void
  const withParents = Effect.tap(makeParents(request.to, request.parents), () => synced)
  return Effect.flatMap(look, (ends) =>
    // With `..` in it, the destination may only now lead somewhere.
    Effect.flatMap(withParents, (made) => (made.length > 0 ? look : Effect.succeed(ends)))
  )
}
