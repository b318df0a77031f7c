/** The check of a path argument. */
import type { Failure } from "../errors/failure.js"

const FILE_URL = /^file:\/\//i

const problemWith = (path: unknown): string | undefined => {
  if (typeof path !== "string") return "the path is not a string"
  if (path === "") return "the path is empty"
  if (FILE_URL.test(path)) return "it is a URL: convert it to a path first, with fileURLToPath or Path.fromFileUrl"
  return path.includes("\0") ? "the path holds a NUL byte" : undefined
}

/** The failure of a path that no system accepts, or that is a `file://` URL. */
export const checkPath = (path: string, syscall: string): Failure | undefined => {
  const description = problemWith(path)
  return description === undefined ? undefined : { path: String(path), syscall, reason: "InvalidPath", description }
}
