/** `chmod` that follows no link, as far as Node allows. */
import * as fs from "node:fs"
import { ACCESS_DENIED, codeOf } from "../errors/errno.js"
import { native } from "./anchor.js"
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
