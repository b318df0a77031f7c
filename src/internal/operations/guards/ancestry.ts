/** The directories above a directory, by identity, so that no spelling, link or letter case hides one. */
import { childOf, prefixesOf, rootOf, type Style, withoutNamespace } from "../../path/spelling.js"
import type { Status } from "../../system/calls.js"
import { ACCESS_DENIED, Errno, failedWith, OUTSIDE_ROOT } from "../../system/errno.js"
import { call, each, type Program } from "../../system/program.js"

/** How many levels are looked at together. Most directories are no deeper. */
const LEVELS_AT_ONCE = 6

/** A climb that has not met the root by now never will: its identities cannot be trusted. */
const MOST_LEVELS = 2048

const statAll = (paths: ReadonlyArray<string>, width: number): Program<Array<Status | Errno>> =>
  each(
    "stat",
    paths.map((path) => [path]),
    width
  )

const isOutOfReach = (outcome: unknown): boolean =>
  failedWith(outcome, "ENOENT", "EACCES", "EPERM", "ESTALE", "ENAMETOOLONG", ACCESS_DENIED)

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

/** The ids met by following `..` again and again. */
interface Climb {
  readonly ids: Array<string>
  readonly metRoot: boolean
}

function* climb(style: Style, directory: string, width: number): Program<Climb | Errno> {
  const ids: Array<string> = []
  let path = directory
  while (ids.length < MOST_LEVELS) {
    const paths: Array<string> = []
    for (; paths.length < LEVELS_AT_ONCE; path = childOf(style, path, "..")) paths.push(path)
    for (const status of yield* statAll(paths, width)) {
      if (failedWith(status, OUTSIDE_ROOT) && ids.length > 0) return { ids, metRoot: true }
      if (status instanceof Errno) return isOutOfReach(status) ? { ids, metRoot: false } : status
      // The root is its own parent. So, once, is a directory with its parent mounted on it.
      if (status.id === ids.at(-1) && status.id === ids.at(-2)) return { ids: ids.slice(0, -1), metRoot: true }
      ids.push(status.id)
    }
  }
  return { ids, metRoot: false }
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
