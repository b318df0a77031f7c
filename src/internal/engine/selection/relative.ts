/** Paths from the root of a tree. They have `/` on every system, and the root's own is empty. */
import { headOf, separatorOf, type Style } from "../../path/spelling.js"

/** The path of a directory's entry. */
export const relativeChild = (directory: string, name: string): string =>
  directory === "" ? name : `${directory}/${name}`

/** The path of the directory that holds an entry. */
export const relativeParent = (relative: string): string => relative.slice(0, Math.max(0, relative.lastIndexOf("/")))

/** An entry's own name. */
export const relativeName = (relative: string): string => relative.slice(relative.lastIndexOf("/") + 1)

/** The path of an entry as the caller would spell it, given the caller's spelling of the root. */
export const pathFromRoot = (style: Style, root: string, relative: string): string => {
  if (relative === "") return root
  return headOf(style, root) + (separatorOf(style, root) === "/" ? relative : relative.replaceAll("/", "\\"))
}

/**
 * Entries by their path from the root. `whole` takes an entry with all that it holds, `itself` takes it with only what
 * is listed below it, and `through` only leads to what is listed.
 */
export type Subset = ReadonlyMap<string, "whole" | "itself" | "through">

/** These entries, and the directories that lead to them or are named in `directories`. */
export const subsetOf = (
  entries: Iterable<string>,
  directories: Iterable<string> = [],
  extent: "whole" | "itself" = "whole"
): Subset => {
  const subset = new Map<string, "whole" | "itself" | "through">()
  for (const relative of entries) subset.set(relative, extent)
  for (const directory of [...Array.from(subset.keys(), relativeParent), ...directories]) {
    for (let above = directory; !subset.has(above); above = relativeParent(above)) subset.set(above, "through")
  }
  return subset
}

/** Whether a subset, or any set, is small enough to send to a worker thread with each step. */
export const isSmall = (set: { readonly size: number } | undefined): boolean => set === undefined || set.size <= 1024
