/**
 * The status of a file, with an identity that can be relied on. Where the inode number is of no use, the real path
 * stands in.
 */
import type * as fs from "node:fs"
import { resolve } from "node:path"
import { childOf, directoryOf, splitLast, type Style } from "../../path/spelling.js"
import type { Status } from "../../system/calls.js"
import { InodeNumbers, PROBE_SIZE } from "../inodeNumbers.js"
import { native } from "./anchor.js"
import { decodeName } from "./names.js"
import { isHiddenAncestor, isUnreadable, UNDER_PERMISSION_MODEL } from "./permissionModel.js"
import { EXACT, statusOf } from "./status.js"
import { runSteps, step, type Steps } from "./steps.js"

/** The syntax of this system's paths. */
export const STYLE: Style = process.platform === "win32" ? "win32" : "unix"

/** All bits set, which some Windows volumes give in the place of 0. Node may read it as signed. */
const NO_NUMBER: ReadonlyArray<bigint> = [0n, -1n, 2n ** 64n - 1n]

const numbers = new InodeNumbers()

function* probe(directory: string): Steps<number> {
  const answers = new Set<bigint>()
  try {
    while (answers.size < PROBE_SIZE) {
      const { ino } = yield* step("stat", native(directory), EXACT)
      if (answers.has(ino)) break
      answers.add(ino)
    }
  } catch {
    // A failure is no evidence either way.
  }
  return answers.size
}

function* realPathOf(path: string): Steps<string> {
  try {
    return decodeName(yield* step("realpathNative", native(path), "buffer"))
  } catch (error) {
    // Some Windows volumes, RAM disks among them, do not answer. Node's own version needs only `lstat`.
    if (STYLE === "win32") return decodeName(yield* step("realpath", path, "buffer"))
    throw error
  }
}

function* locationOf(path: string, { type }: Status): Steps<string> {
  if (type !== "SymbolicLink") return yield* realPathOf(path)
  return childOf(STYLE, yield* realPathOf(directoryOf(STYLE, path)), splitLast(STYLE, path).name)
}

const idOfPath = (realPath: string): string => `path:${realPath}`

/** Whether the file at `path` on this device is known by its inode number, if it has one, without a probe. */
export const goesByNumber = (device: string, path: string): boolean =>
  !numbers.needProbe(device, path) && numbers.areStable(device)

/** The status of the file at `path`, which has these stats, if that needs no further call. It seldom does. */
export const plainStatusAt = (path: string, stats: fs.BigIntStats): Status | undefined => {
  const status = statusOf(stats)
  const isPlain = goesByNumber(status.device, path) && !NO_NUMBER.includes(stats.ino)
  return isPlain && !(UNDER_PERMISSION_MODEL && status.type === "Directory") ? status : undefined
}

/** The status of the file at `path`, which has these stats. */
export function* identify(path: string, stats: fs.BigIntStats): Steps<Status> {
  const status = statusOf(stats)
  const { device, type } = status
  if (numbers.needProbe(device, path)) {
    numbers.record(device, yield* probe(type === "Directory" ? path : directoryOf(STYLE, path)))
  }
  if (NO_NUMBER.includes(stats.ino) || !numbers.areStable(device)) {
    return { ...status, id: idOfPath(yield* locationOf(path, status)) }
  }
  if (!UNDER_PERMISSION_MODEL || type !== "Directory") return status
  const realPath = yield* realPathOf(path)
  return isHiddenAncestor(realPath) ? { ...status, id: idOfPath(realPath) } : status
}

/** As `identify`, for a worker thread. */
export const statusAt = (path: string, stats: fs.BigIntStats): Status =>
  plainStatusAt(path, stats) ?? runSteps(identify(path, stats))

/** `stat` of `.`, `./..` and so on. Of one that the permission model hides, only the path is known. */
export function* statusOfAncestor(path: string): Steps<Status> {
  const isHidden = UNDER_PERMISSION_MODEL && isUnreadable(resolve(path))
  if (!isHidden) return yield* identify(path, yield* step("stat", path, EXACT))
  const unknown = { mode: 0, uid: -1, gid: -1, device: "", atimeMs: 0, mtimeMs: 0, size: 0, links: 1 }
  return { ...unknown, type: "Directory", id: idOfPath(resolve(path)), approximate: true }
}
