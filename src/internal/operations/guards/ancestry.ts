/** The directories above a directory, by identity, so that no spelling, link or letter case hides one. */
import { prefixesOf, rootOf, type Style, withoutNamespace } from "../../path/spelling.js"
import { climb, isOutOfReach, LEVELS_AT_ONCE, statAll } from "../../system/climb.js"
import { Errno, failedWith, OUTSIDE_ROOT } from "../../system/errno.js"
import { call, type Program } from "../../system/program.js"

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

/** The ancestry of `path`, or else of the nearest directory on it that exists. */
export function* ancestryAlong(style: Style, path: string): Program<Array<string> | Errno> {
  const plain = withoutNamespace(style, path)
  for (const prefix of [...prefixesOf(style, plain).toReversed(), rootOf(style, plain) || "."]) {
    const status = yield* call("stat", prefix)
    // It may come back in, so the nearest directory inside says nothing about it.
    if (status instanceof Errno && status.code === OUTSIDE_ROOT) return status
    if (!(status instanceof Errno) && status.type === "Directory") return yield* ancestryOf(style, prefix)
  }
  return []
}

/** The ancestry of the working directory: the directories that are never removed or moved away. */
export function* guardedDirectories(style: Style, width?: number): Program<Array<string> | Errno> {
  const directory = yield* call("cwd")
  return directory instanceof Errno ? directory : yield* ancestryOf(style, directory, width)
}
