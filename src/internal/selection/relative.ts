/** Paths from the root of a tree. They have `/` on every system, and the root's own is empty. */
import { headOf, separatorOf, type Style } from "../path/spelling.js"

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
