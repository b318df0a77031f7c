/** Whether what a commit builds on is still as the overlay first saw it. */
import type { ServiceSyntax } from "../../../service/syntax.js"
import type { Status } from "../../../system/calls.js"
import { Errno, failedWith, wordsFor } from "../../../system/errno.js"
import { changed, type Failure, failureOf } from "../../../system/failure.js"
import { unpack } from "../../../system/listing.js"
import { call, type Program } from "../../../system/program.js"
import { isInodeNumber } from "../../inodeNumbers.js"
import type { Original, CommitPlan } from "./plan.js"
import { sameAttributes, type Source } from "../source.js"

/** One part of a commit. It gives a failure, or nothing. */
export type CommitStep = Program<Failure | undefined>

/** The outcome of a step that finds another's work where it expected its own. */
export const CHANGED: Errno = new Errno("lstat", undefined, undefined, {
  reason: "Changed",
  description: wordsFor("Changed")
})

const failureToLook = (path: string, errno: Errno): Failure =>
  failedWith(errno, "ENOENT", "ENOTDIR", "ELOOP") ? changed(path, errno.syscall) : failureOf(path, errno)

function* expect(path: string, address: string, holds: (status: Status) => boolean): CommitStep {
  const status = yield* call("lstat", address)
  if (status instanceof Errno) return failureToLook(path, status)
  return holds(status) ? undefined : changed(path, "lstat")
}

const isSameFile = (seen: Status, now: Status): boolean => seen.id === now.id && seen.type === now.type

/** A directory's size and time change with its entries, which are judged one by one. */
const hasSameContent = (seen: Status, now: Status): boolean =>
  seen.type === now.type &&
  (seen.type === "Directory" ||
    seen.approximate === true ||
    (seen.size === now.size && seen.mtimeMs === now.mtimeMs && seen.revision === now.revision))

/** Whether it is one node, for all that can be told after a rename. */
export const isSameNode = (seen: Status, now: Status): boolean =>
  seen.type === now.type && (seen.id === now.id || !isInodeNumber(seen.id))

/** Whether nobody has replaced a node or written to it. Our own links and renames change its other times. */
export const isIntact = (seen: Status, now: Status): boolean => isSameNode(seen, now) && hasSameContent(seen, now)

/** Fails unless the node at `address` is the source, with nothing changed. */
const expectUnchanged = ({ path, status: seen }: Source, address: string = path): CommitStep =>
  expect(address, address, (now) => {
    if (!isSameFile(seen, now) || !hasSameContent(seen, now)) return false
    if (seen.approximate) return true
    return sameAttributes(now, seen) && (seen.type !== "File" || (seen.ctimeMs ?? now.ctimeMs) === now.ctimeMs)
  })

/** Fails if a link has another target, or a directory that ends has an entry that the overlay did not see and is not ours. */
function* expectSameInside(
  syntax: ServiceSyntax,
  original: Original,
  address: string,
  ours?: ReadonlySet<string>
): CommitStep {
  const { node, path, source, fate } = original
  if (node.type === "SymbolicLink") {
    const target = yield* call("readlink", address)
    if (target instanceof Errno) return failureToLook(path, target)
    return target === node.target ? undefined : changed(path, "readlink")
  }
  if (node.type !== "Directory" || fate !== "ends") return undefined
  const listing = yield* call("scandir", address)
  if (listing instanceof Errno) return failureToLook(path, listing)
  const stranger = unpack(listing).find(({ name }) => !source.sightings.get(syntax.key(name)) && !ours?.has(name))
  return stranger && changed(syntax.child(path, stranger.name), "scandir")
}

function* expectOriginal(syntax: ServiceSyntax, original: Original): CommitStep {
  const { source, path } = original
  return (yield* expectUnchanged(source, path)) ?? (yield* expectSameInside(syntax, original, path))
}

function* expectFree(path: string, address: string): CommitStep {
  const status = yield* call("lstat", address)
  if (!(status instanceof Errno)) return changed(path, "lstat")
  return status.code === "ENOENT" ? undefined : failureToLook(path, status)
}

/** The checks before anything is done. `addressOf` gives where an arrival's directory is, with its name. */
export const checksBefore = (
  syntax: ServiceSyntax,
  { onTheWay, leaving, amended, borrowed, arrivals }: CommitPlan,
  addressOf: (goal: Original["spot"]) => string
): Array<CommitStep> => [
  ...Array.from(onTheWay, ({ path, source }) => expect(path, path, (now) => isSameFile(source.status, now))),
  ...Array.from(new Set([...leaving, ...amended]), (original) => expectOriginal(syntax, original)),
  ...Array.from(borrowed, (source) => expectUnchanged(source)),
  ...arrivals.flatMap(({ path, goal, predecessor, above }) =>
    above && predecessor === undefined ? [expectFree(path, addressOf(goal))] : []
  )
]

/** Fails unless the entry at `address` is still the one that was seen. */
export const expectStill = ({ path, source }: Original, address: string, isSame: typeof isIntact): CommitStep =>
  expect(path, address, (now) => isSame(source.status, now))

/** For an entry that is set aside at `address` and about to be lost: somebody may have written to it since the check. */
export function* expectSetAside(
  syntax: ServiceSyntax,
  original: Original,
  address: string,
  ours: ReadonlySet<string>
): CommitStep {
  // Not the identity, since FUSE may give a further name of a file another number.
  const failure = yield* expect(original.path, address, (now) => hasSameContent(original.source.status, now))
  return failure ?? (yield* expectSameInside(syntax, original, address, ours))
}
