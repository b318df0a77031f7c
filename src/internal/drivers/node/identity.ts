/**
 * An identity for a file that can be relied on. Where the inode number is of no use, the real path stands in. The
 * programs here need `stat` and `realpath` as the system answers them.
 */
import { resolve } from "node:path"
import { childOf, directoryOf, splitLast, type Style } from "../../path/spelling.js"
import type { Status } from "../../system/calls.js"
import { Errno } from "../../system/errno.js"
import { call, type Program } from "../../system/program.js"
import { InodeNumbers, PROBE_SIZE } from "../inodeNumbers.js"
import { MARK } from "./anchor.js"
import { isHiddenAncestor, isUnreadable, UNDER_PERMISSION_MODEL } from "./permissionModel.js"

/** The syntax of this system's paths. */
export const STYLE: Style = process.platform === "win32" ? "win32" : "unix"

/** The id of a file with the number 0, or with all bits set, as on some Windows volumes. Node may read that as signed. */
const WITHOUT_NUMBER = /:(?:0|-1|18446744073709551615)$/

const numbers = new InodeNumbers()

function* probe(directory: string): Program<number> {
  const answers = new Set<string>()
  while (answers.size < PROBE_SIZE) {
    const status = yield* call("stat", directory)
    // A failure is no evidence either way.
    if (status instanceof Errno || answers.has(status.id)) break
    answers.add(status.id)
  }
  return answers.size
}

function* locationOf(path: string, { type }: Status): Program<string | Errno> {
  if (type !== "SymbolicLink") return yield* call("realpath", path)
  const directory = yield* call("realpath", directoryOf(STYLE, path))
  return directory instanceof Errno ? directory : childOf(STYLE, directory, splitLast(STYLE, path).name)
}

const isAddressOfOpen = (path: string): boolean => path[0] === MARK && !path.includes("/")

const idOfPath = (realPath: string): string => `path:${realPath}`

/** Whether the file at `path` on this device is known by its inode number, if it has one, without a probe. */
export const goesByNumber = (device: string, path: string): boolean =>
  !numbers.needProbe(device, path) && numbers.areStable(device)

/** Whether the status of the file at `path` stands as the system gave it. It nearly always does. */
export const isIdentified = (path: string, { device, id, type }: Status): boolean =>
  goesByNumber(device, path) && !WITHOUT_NUMBER.test(id) && !(UNDER_PERMISSION_MODEL && type === "Directory")

/** The `status` of the file at `path`, with its true identity. */
export function* identify<S extends Status>(path: string, status: S): Program<S | Errno> {
  const { device, type } = status
  if (numbers.needProbe(device, path)) {
    // An open file's address has no directory, and would always show the same number.
    const directory = type === "Directory" ? path : isAddressOfOpen(path) ? undefined : directoryOf(STYLE, path)
    if (directory !== undefined) numbers.record(device, yield* probe(directory))
  }
  const hasNumber = !WITHOUT_NUMBER.test(status.id) && numbers.areStable(device)
  if (hasNumber && !(UNDER_PERMISSION_MODEL && type === "Directory")) return status
  const location = yield* locationOf(path, status)
  if (location instanceof Errno) return location
  return hasNumber && !isHiddenAncestor(location) ? status : { ...status, id: idOfPath(location) }
}

/** `stat` of `.`, `./..` and so on. Of one that the permission model hides, only the path is known. */
export function* statusOfAncestor(path: string): Program<Status | Errno> {
  if (UNDER_PERMISSION_MODEL && isUnreadable(resolve(path))) {
    const unknown = { mode: 0, uid: -1, gid: -1, device: "", atimeMs: 0, mtimeMs: 0, size: 0, links: 1 }
    return { ...unknown, type: "Directory", id: idOfPath(resolve(path)), approximate: true }
  }
  const status = yield* call("stat", path)
  return status instanceof Errno ? status : yield* identify(path, status)
}
