/** The directories above a directory, by identity, so that no spelling, link or letter case hides one. */
import { childOf, isDots, prefixesOf, rootOf, splitLast, type Style, withoutNamespace } from "../../path/spelling.js"
import { climb, isOutOfReach, LEVELS_AT_ONCE, statAll } from "../../system/climb.js"
import { Errno, failedWith, isTransientReason, OUTSIDE_ROOT, reasonFor } from "../../system/errno.js"
import { namesOf } from "../../system/listing.js"
import { foldName } from "../../system/names.js"
import { call, type Program, together } from "../../system/program.js"

/** Some Windows volumes, RAM disks among them, cannot tell a file's real path. */
const hasNoRealPath = (outcome: unknown): boolean =>
  isOutOfReach(outcome) || failedWith(outcome, "EISDIR", "EINVAL", "ENOSYS", "ENOTSUP", "UNKNOWN")

/** A `realpath` that goes name by name stops where it is denied, and its error tells how far it came. */
const pathNamedIn = (error: unknown): string | undefined => {
  if (typeof error !== "object" || error === null) return undefined
  if ("path" in error && typeof error.path === "string") return error.path
  return "cause" in error ? pathNamedIn(error.cause) : undefined
}

/** The ids of the directories that an absolute path names, from its last name to its root. */
function* idsAlong(style: Style, path: string, width: number): Program<Array<string> | Errno> {
  const ids: Array<string> = []
  for (const status of yield* statAll([...prefixesOf(style, path).toReversed(), rootOf(style, path)], width)) {
    if (!(status instanceof Errno)) ids.push(status.id)
    else if (!isOutOfReach(status)) return status
  }
  return ids
}

/**
 * The ids of `directory`, first, and of its ancestors, with the root last. One that is out of reach is left out; after
 * any other failure the answer is not known.
 */
export function* ancestryOf(
  style: Style,
  directory: string,
  width: number = LEVELS_AT_ONCE
): Program<Array<string> | Errno> {
  const start = withoutNamespace(style, directory)
  const climbed = yield* climb(style, start, width)
  if (climbed instanceof Errno) return climbed
  // Windows resolves `..` by text, so a climb misses what lies above a junction's target or a `subst` drive.
  if (climbed.metRoot && style === "unix") return climbed.ids
  const real = yield* call("realpath", start)
  if (real instanceof Errno && climbed.metRoot) return hasNoRealPath(real) ? climbed.ids : real
  const known = real instanceof Errno ? (pathNamedIn(real) ?? "/") : real
  const realIds = yield* idsAlong(style, withoutNamespace(style, known), width)
  if (realIds instanceof Errno) return realIds
  // "" keeps the first place for the directory itself.
  const [own = "", ...above] = climbed.ids
  if (realIds.length === 1 && realIds[0] === own && rootOf(style, known) === known) return realIds
  return [own, ...[...above.filter((id) => !realIds.includes(id)), ...realIds].filter((id) => id !== own)]
}

/** Where a directory lies. */
export interface Ancestry {
  /** As from `ancestryOf`. */
  readonly ids: ReadonlyArray<string>
  /** Its real path, or "" if it has none that can be told. */
  readonly real: string
}

function* realPathOf(path: string): Program<string | Errno> {
  const real = yield* call("realpath", path)
  return real instanceof Errno && !isTransientReason(reasonFor(real.code)) ? "" : real
}

function* locate(style: Style, directory: string, width: number = LEVELS_AT_ONCE): Program<Ancestry | Errno> {
  const [ids, real] = yield* together([ancestryOf(style, directory, width), realPathOf(directory)], width)
  return ids instanceof Errno ? ids : real instanceof Errno ? real : { ids, real }
}

/** The ancestry of `path`, or else of the nearest directory on it that exists. */
export function* ancestryAlong(style: Style, path: string): Program<Ancestry | Errno> {
  const plain = withoutNamespace(style, path)
  for (const prefix of [...prefixesOf(style, plain).toReversed(), rootOf(style, plain) || "."]) {
    const status = yield* call("stat", prefix)
    // It may come back in, so the nearest directory inside says nothing about it.
    if (status instanceof Errno && status.code === OUTSIDE_ROOT) return status
    if (!(status instanceof Errno) && status.type === "Directory") return yield* locate(style, prefix)
  }
  return { ids: [], real: "" }
}

/** The ancestry of the working directory: the directories that are never removed or moved away. */
export function* workingAncestry(style: Style, width?: number): Program<Ancestry | Errno> {
  const directory = yield* call("cwd")
  return directory instanceof Errno ? directory : yield* locate(style, directory, width)
}

const namesAlong = (style: Style, path: string): Array<string> =>
  prefixesOf(style, path).map((prefix) => splitLast(style, prefix).name)

/**
 * The ids of an ancestry, with those that its directories have at and below `top`, which is no link. They differ where
 * each spelling of a path has an inode number of its own, as on exfat-fuse. So two names that differ only in case or
 * Unicode form count as one, unless their directory lists both.
 */
export function* idsSeenFrom(style: Style, { ids, real }: Ancestry, top: string): Program<Ancestry["ids"] | Errno> {
  const { name: last } = splitLast(style, top)
  if (top.endsWith(last) && !isDots(last) && !foldName(real).includes(foldName(last))) return ids
  const realTop = yield* realPathOf(top)
  if (realTop instanceof Errno) return realTop
  const [names, topNames] = [namesAlong(style, real), namesAlong(style, realTop)]
  if (realTop === "" || topNames.some((name, depth) => foldName(name) !== foldName(names[depth] ?? ""))) return ids

  const others: Array<string> = []
  let path = rootOf(style, realTop)
  for (const [depth, name] of names.entries()) {
    const spelled = topNames[depth]
    const listing = spelled === name ? "" : yield* call("scandir", path)
    const alike = listing instanceof Errno ? [] : namesOf(listing).filter((one) => foldName(one) === foldName(name))
    if (spelled !== undefined && alike.length > 1) return ids
    // A traversal goes on by the names that are listed.
    path = childOf(style, path, spelled ?? (alike.includes(name) ? name : (alike[0] ?? name)))
    const status = path === real.slice(0, path.length) ? undefined : yield* call("stat", path)
    if (status instanceof Errno && !isOutOfReach(status)) return status
    if (status !== undefined && !(status instanceof Errno) && !ids.includes(status.id)) others.push(status.id)
  }
  return ids.toSpliced(1, 0, ...others)
}
