/** `chmod` and `link` that follow no symbolic link, as far as Node allows. */
import * as fs from "node:fs"
import { ACCESS_DENIED, codeOf, Errno } from "../../system/errno.js"
import { native } from "./anchor.js"
import { EXACT } from "./status.js"
import { step, type Steps, tolerating } from "./steps.js"

// Windows has neither flag, nor modes worth guarding.
const CAN_REFUSE = process.platform !== "win32"
const FLAGS = fs.constants.O_RDONLY | fs.constants.O_NOFOLLOW | fs.constants.O_NONBLOCK

/** Sets the mode of an open file. Node's permission model forbids `fchmod`, so there it goes by `path`. */
export function* chmodOpen(descriptor: number, path: string, mode: number): Steps<void> {
  try {
    yield* step("fchmod", descriptor, mode)
  } catch (error) {
    if (codeOf(error) !== ACCESS_DENIED) throw error
    yield* step("chmod", native(path), mode)
  }
}

/** Sets a mode, or fails with ELOOP on a link. A file that cannot be opened gets the plain call. */
export function* chmodUnlessLink(path: string, mode: number): Steps<void> {
  const descriptor = CAN_REFUSE
    ? yield* tolerating((error) => codeOf(error) === "EACCES", step("open", native(path), FLAGS, 0))
    : undefined
  if (descriptor === undefined) return yield* step("chmod", native(path), mode)
  try {
    yield* chmodOpen(descriptor, path, mode)
  } finally {
    yield* step("close", descriptor)
  }
}

// On macOS and the BSDs, `link` follows a symbolic link.
const LINK_FOLLOWS = process.platform !== "linux" && process.platform !== "win32"

/** Makes a hard link, and never to what a symbolic link leads to. */
export function* link(from: string, to: string): Steps<void> {
  if (LINK_FOLLOWS && (yield* step("lstat", native(from), EXACT)).isSymbolicLink()) throw new Errno("link", "ENOTSUP")
  yield* step("link", native(from), native(to))
}
