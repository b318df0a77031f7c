/** What is never removed or moved away. */
import { type Failure, refusal } from "../errors/failure.js"
import { isDots, splitLast, type Style } from "../path/spelling.js"

/** Refuses a root, and a path whose last name is `.` or `..`. */
export const refuseBySpelling = (style: Style, path: string, syscall: string): Failure | undefined => {
  const { name } = splitLast(style, path)
  if (name === "") return refusal(path, syscall, "it is a filesystem root")
  return isDots(name) ? refusal(path, syscall, `its last name is "${name}"`) : undefined
}

/** Refuses the working directory (the first of `guarded`) unless it is only being emptied, and all that is above it. */
export const refuseByIdentity = (
  path: string,
  id: string,
  guarded: ReadonlyArray<string>,
  onlyEmptied: boolean
): Failure | undefined => {
  const height = guarded.indexOf(id)
  // A working directory with nothing above it is the root.
  if (height === 0 && guarded.length === 1) return refusal(path, "rmdir", "it is a filesystem root")
  if (height === -1 || (height === 0 && onlyEmptied)) return undefined
  return refusal(path, "rmdir", height === 0 ? "it is the working directory" : "it holds the working directory")
}
