/** Finding the directories above one by following `..`, which needs no right to those further up. */
import { childOf, type Style } from "../path/spelling.js"
import type { Status } from "./calls.js"
import { ACCESS_DENIED, Errno, failedWith, OUTSIDE_ROOT } from "./errno.js"
import { each, type Program } from "./program.js"

/** How many levels are looked at together. Most directories are no deeper. */
export const LEVELS_AT_ONCE = 6

/** A climb that has not met the root by now never will: its identities cannot be trusted. */
const MOST_LEVELS = 2048

/** `stat` of each path. */
export const statAll = (paths: ReadonlyArray<string>, width: number): Program<Array<Status | Errno>> => {
  const argumentLists = paths.map((path): [string] => [path])
  return each("stat", argumentLists, width)
}

/** Whether a failure only says that a directory cannot be reached from here. */
export const isOutOfReach = (outcome: unknown): boolean =>
  failedWith(outcome, "ENOENT", "EACCES", "EPERM", "ESTALE", "ENAMETOOLONG", ACCESS_DENIED)

/** The ids met by following `..` again and again. */
export interface Climb {
  readonly ids: Array<string>
  readonly metRoot: boolean
}

/** Climbs from a directory, whose own id comes first, until it meets the root or a directory that is out of reach. */
export function* climb(style: Style, directory: string, width: number = LEVELS_AT_ONCE): Program<Climb | Errno> {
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
