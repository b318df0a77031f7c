/** Whether what a commit builds on is still as the overlay first saw it. */
import type { ServiceSyntax } from "../../service/syntax.js"
import type { Status } from "../../system/calls.js"
import { Errno, failedWith } from "../../system/errno.js"
import { changed, type Failure, failureOf } from "../../system/failure.js"
import { unpack } from "../../system/listing.js"
import { call, type Program } from "../../system/program.js"
import type { Original, CommitPlan } from "./plan.js"
import { sameAttributes, type Source } from "./source.js"

/** One part of a commit. It gives a failure, or nothing. */
export type Chore = Program<Failure | undefined>

const failureToLook = (path: string, errno: Errno): Failure =>
  failedWith(errno, "ENOENT", "ENOTDIR", "ELOOP") ? changed(path, errno.syscall) : failureOf(path, errno)

function* expect(path: string, address: string, holds: (status: Status) => boolean): Chore {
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

/** Fails unless the node at `address` is the source, with nothing changed. */
const expectUnchanged = ({ path, status: seen }: Source, address: string = path): Chore =>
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
): Chore {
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

function* expectOriginal(syntax: ServiceSyntax, original: Original): Chore {
  const { source, path } = original
  return (yield* expectUnchanged(source, path)) ?? (yield* expectSameInside(syntax, original, path))
}

function* expectFree(path: string, address: string): Chore {
  const status = yield* call("lstat", address)
  if (!(status instanceof Errno)) return changed(path, "lstat")
  return status.code === "ENOENT" ? undefined : failureToLook(path, status)
}

/** The checks before anything is done. `addressOf` gives where an arrival's directory is, with its name. */
export const checksBefore = (
  syntax: ServiceSyntax,
  { onTheWay, leaving, amended, borrowed, arrivals }: CommitPlan,
  addressOf: (goal: Original["spot"]) => string
): Array<Chore> => [
  ...Array.from(onTheWay, ({ path, source }) => expect(path, path, (now) => isSameFile(source.status, now))),
  ...Array.from(new Set([...leaving, ...amended]), (original) => expectOriginal(syntax, original)),
  ...Array.from(borrowed, (source) => expectUnchanged(source)),
  ...arrivals.flatMap(({ path, goal, predecessor, isInOldDirectory }) =>
    isInOldDirectory && predecessor === undefined ? [expectFree(path, addressOf(goal))] : []
  )
]

/** For a node that the commit has touched, which changes the time of its last status change, and some identities. */
export const expectSameContent = ({ status }: Source, path: string, address: string): Chore =>
  expect(path, address, (now) => hasSameContent(status, now))

/** For an entry that is set aside at `address` and about to be lost: somebody may have written to it since the check. */
export function* expectSetAside(
  syntax: ServiceSyntax,
  original: Original,
  address: string,
  ours: ReadonlySet<string>
): Chore {
  const failure = yield* expectSameContent(original.source, original.path, address)
  return failure ?? (yield* expectSameInside(syntax, original, address, ours))
}
