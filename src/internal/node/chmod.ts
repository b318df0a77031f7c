/** `chmod` by path that refuses a link. It falls back on the plain call only for a file that it cannot open. */
import * as fs from "node:fs"
import { codeOf } from "../errors/errno.js"
import { native } from "./anchor.js"

// Windows has neither flag, nor modes worth guarding.
const CAN_REFUSE = process.platform !== "win32"
const FLAGS = fs.constants.O_RDONLY | fs.constants.O_NOFOLLOW | fs.constants.O_NONBLOCK

const rethrowUnlessDenied = (error: unknown): undefined => {
  if (codeOf(error) === "EACCES") return undefined
  throw error
}

/** Sets a mode, or fails with ELOOP on a link. */
export const chmodUnlessLink = async (path: string, mode: number): Promise<void> => {
  const file = CAN_REFUSE ? await fs.promises.open(native(path), FLAGS).catch(rethrowUnlessDenied) : undefined
  return file === undefined ? fs.promises.chmod(native(path), mode) : file.chmod(mode).finally(() => file.close())
}

/** As `chmodUnlessLink`, for a worker thread. */
export const chmodUnlessLinkSync = (path: string, mode: number): void => {
  let descriptor: number | undefined
  try {
    if (CAN_REFUSE) descriptor = fs.openSync(native(path), FLAGS)
  } catch (error) {
    rethrowUnlessDenied(error)
  }
  if (descriptor === undefined) return fs.chmodSync(native(path), mode)
  try {
    fs.fchmodSync(descriptor, mode)
  } finally {
    fs.closeSync(descriptor)
  }
}
