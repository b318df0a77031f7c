/** The windows that no system call can close. The rules excuse nothing else, and the manual lists the same. */
import type { Moment } from "./stepwise.js"

/** Where a neighbour has acted: in which scenario, on which entry, and between which calls of ours. */
export interface Meeting {
  readonly title: string
  readonly path: string
  readonly earlier: ReadonlyArray<Moment>
  readonly later: ReadonlyArray<Moment>
  /** The call that was made to fail. */
  readonly failed: Moment | undefined
}

const isCall = (names: RegExp, path: string) => (moment: Moment | undefined) =>
  moment !== undefined && names.test(moment.name) && moment.paths.includes(path)

/** By the words with which the manual starts each. What the neighbour writes in one may be lost. */
export const WINDOWS: Record<string, (meeting: Meeting) => boolean> = {
  // A name is also checked by claiming it, with a link or an empty file.
  "Between a check and the call that it guards": ({ path, earlier, later }) =>
    isCall(/^(lstat|fstat|pin|readlink|symlink|create)$/, path)(earlier.at(-1)) &&
    isCall(/^(rename|unlink|ftruncate)$/, path)(later[0]),

  "While a commit writes a file in place": ({ path, earlier, later }) => {
    const isChecked = earlier.findLast(isCall(/^(open|fstat|close)$/, path))?.name === "fstat"
    const isInPlace = earlier.findLast(isCall(/^open$/, path))?.paths.includes("write")
    return (
      isChecked && isInPlace && /^(write|ftruncate)$/.test(later.find(isCall(/^(write|ftruncate|close)$/, path))?.name)
    )
  },

  "While `publishDirectory` takes a tree back": ({ title, earlier, failed }) =>
    title.startsWith("publishDirectory") && failed !== undefined && earlier.some(({ name }) => name === "rename"),

  // The first look counts the unit, and the second finds it unchanged.
  "While `trim` removes a directory": ({ title, path, earlier }) =>
    title.startsWith("trim") && earlier.filter(isCall(/^lstat$/, path)).length >= 2
}

/** A temporary entry stays if it is the call that would remove it that fails. */
export const isFailedCleanUp = (failed: Moment | undefined) => /^(unlink|rmdir|remove)$/.test(failed?.name)
