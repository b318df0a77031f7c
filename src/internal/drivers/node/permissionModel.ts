/** Node's permission model (`--permission`), which grants access by the text of a path. */
import { existsSync } from "node:fs"
import { isAbsolute, relative, sep } from "node:path"
import { ACCESS_DENIED, Errno } from "../../system/errno.js"

/** With `--permission-audit` it only reports. A configuration file may say so too, which shows in that we are let through. */
const onlyAudits = (): boolean => {
  const flags = [...process.execArgv, ...(process.env.NODE_OPTIONS ?? "").split(/\s+/)]
  if (flags.some((flag) => /^--permission[-_]audit$/.test(flag))) return true
  try {
    return !process.permission.has("fs.read", sep) && existsSync(sep)
  } catch {
    return false
  }
}

/** Whether this process runs under it, and is held to it. */
export const UNDER_PERMISSION_MODEL: boolean = process.permission !== undefined && !onlyAudits()

/** Whether the model forbids looking at this path. */
export const isUnreadable = (path: string): boolean =>
  UNDER_PERMISSION_MODEL && !process.permission.has("fs.read", path)

const holdsWorkingDirectory = (directory: string): boolean => {
  try {
    const way = relative(directory, process.cwd())
    return !isAbsolute(way) && way.split(sep)[0] !== ".."
  } catch {
    // The working directory has been removed.
    return false
  }
}

/**
 * Whether a real path is the working directory or above it, and cannot be looked at under that name. It may still be
 * reached through a link, as when `/tmp/app` is granted on macOS and the working directory is `/private/tmp/app`.
 */
export const isHiddenAncestor = (realPath: string): boolean => isUnreadable(realPath) && holdsWorkingDirectory(realPath)

/** Passes on a real path, unless the model forbids its use. Whoever asked then keeps to the path that was granted. */
export const requireReadable = (realPath: string): string => {
  if (isUnreadable(realPath)) throw new Errno("realpath", ACCESS_DENIED)
  return realPath
}
