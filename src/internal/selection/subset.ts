/** A part of a tree, named entry by entry: what a retry goes over again, or what a move or a mirror removes. */
import { relativeParent } from "./relative.js"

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
