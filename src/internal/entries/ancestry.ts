/** The directories above a directory, by identity, so that no spelling, link or letter case hides one. */
import type { Status } from "../driver/calls.js"
import { call, each, type Program } from "../driver/program.js"
import { Errno, failedWith } from "../errors/errno.js"
import { childOf, prefixesOf, rootOf, type Style } from "../path/spelling.js"

const RUNGS = 6

const statAll = (paths: ReadonlyArray<string>, width: number): Program<Array<Status | Errno>> =>
  each(
    "stat",
    paths.map((path) => [path]),
    width
  )

const isOutOfReach = (outcome: unknown): boolean =>
  failedWith(outcome, "ENOENT", "EACCES", "EPERM", "ESTALE", "ENAMETOOLONG")

/** A `realpath` that goes name by name stops where it is denied, and its error tells how far it came. */
const pathNamedIn = (error: unknown): string | undefined => {
  if (typeof error !== "object" || error === null) return undefined
  if ("path" in error && typeof error.path === "string") return error.path
  return "cause" in error ? pathNamedIn(error.cause) : undefined
}

/** Adds the ancestors that can be reached from the root, for when the way up is barred. */
function* descendTo(
  style: Style,
  directory: string,
  ids: Array<string>,
  width: number
): Program<Array<string> | Errno> {
  const real = yield* call("realpath", directory)
  const known = real instanceof Errno ? (pathNamedIn(real) ?? "/") : real
  const paths = [rootOf(style, known), ...prefixesOf(style, known)]
  for (const status of yield* statAll(paths.toReversed(), width)) {
    if (!(status instanceof Errno)) ids.push(status.id)
    else if (!isOutOfReach(status)) return status
  }
  return ids
}

/**
 * The ids of `directory`, first, and of its ancestors. One that is out of reach is left out; after any other failure
 * the answer is not known.
 */
export function* ancestryOf(style: Style, directory: string, width: number = RUNGS): Program<Array<string> | Errno> {
  const ids: Array<string> = []
  let path = directory
  while (true) {
    const paths: Array<string> = []
    for (; paths.length < RUNGS; path = childOf(style, path, "..")) paths.push(path)
    for (const status of yield* statAll(paths, width)) {
      if (status instanceof Errno) {
        // "" keeps the first place for the directory itself.
        return isOutOfReach(status) ? yield* descendTo(style, directory, ids.length > 0 ? ids : [""], width) : status
      }
      // The root is its own parent. So, once, is a directory with its parent mounted on it.
      if (status.id === ids.at(-1) && status.id === ids.at(-2)) return ids.slice(0, -1)
      ids.push(status.id)
    }
  }
}

/** The ancestry of `path`, or else of the nearest directory on it that exists. */
export function* ancestryAlong(style: Style, path: string): Program<Array<string> | Errno> {
  for (const prefix of [...prefixesOf(style, path).toReversed(), rootOf(style, path) || "."]) {
    const status = yield* call("stat", prefix)
    if (!(status instanceof Errno) && status.type === "Directory") return yield* ancestryOf(style, prefix)
  }
  return []
}
