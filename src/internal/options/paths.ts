/** The check of a path argument. */
import { Errno } from "../errors/errno.js"
import { type Failure, failureOf } from "../errors/failure.js"

const FILE_URL = /^file:\/\//i

// Windows' limit, which is the highest of any system.
const LONGEST_PATH = 32_767

const problemWith = (path: unknown): string | undefined => {
  if (typeof path !== "string") return "the path is not a string"
  if (path === "") return "the path is empty"
  if (FILE_URL.test(path)) return "it is a URL: convert it to a path first, with fileURLToPath or Path.fromFileUrl"
  return path.includes("\0") ? "the path holds a NUL byte" : undefined
}

/** The failure of a path that no system accepts, or that is a `file://` URL. */
export const checkPath = (path: string, syscall: string): Failure | undefined => {
  const description = problemWith(path)
  if (description !== undefined) return { path: String(path), syscall, reason: "InvalidPath", description }
  return path.length > LONGEST_PATH ? failureOf(path, new Errno(syscall, "ENAMETOOLONG")) : undefined
}
