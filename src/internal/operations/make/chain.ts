/** Making one directory, and the missing ones above it. */
import type { Status } from "../../driver/calls.js"
import { all, call, each, type Program } from "../../driver/program.js"
import { Errno, failedWith } from "../../errors/errno.js"
import { changed, type Failure, failureOf, lostTrack } from "../../errors/failure.js"
import { childOf, directoryOf, isDots, splitLast, type Style } from "../../path/spelling.js"
import { withPin } from "../../entries/pins.js"

/** A new directory. It has a status if it is tracked. */
export interface Made {
  readonly path: string
  readonly status: Status | undefined
  reported: boolean
}

/** How directories are made, and which have been. */
export interface Workshop {
  readonly style: Style
  readonly mode: number
  /** Whether to learn each new directory's identity, so that it can be found again safely. */
  readonly tracked: boolean
  /** The new directories, by `keyOf` their path. */
  readonly made: Map<string, Made>
  /** Those of the present step, in the order in which they were made. */
  readonly fresh: Array<Made>
}

/** Why a directory could not be made. `taken` if its name belongs to something else. */
export interface Blockage extends Failure {
  readonly taken?: true
}

/** The same for two spellings that differ only in `.` and in repeated separators. */
export const keyOf = (style: Style, path: string): string => {
  const slashed = style === "win32" ? path.replaceAll("\\", "/") : path
  const isTidy = !/[./]\//.test(slashed)
  return isTidy ? slashed : slashed.replace(/(?<=^|\/)\.\/+|(?<=[^/]\/)\/+/g, "")
}

const note = ({ style, made, fresh }: Workshop, path: string, status: Status | undefined): void => {
  const directory = { path, status, reported: false }
  made.set(keyOf(style, path), directory)
  fresh.push(directory)
}

/** Makes a directory inside its pinned parent, so that a link in the place of one of ours leads nowhere. */
const mkdirTracked = (workshop: Workshop, path: string): Program<Blockage | Errno | void> => {
  const { style, mode, made } = workshop
  const holder = directoryOf(style, path)
  return withPin<Blockage | Errno | void>(holder, "target", function* (parent) {
    const ours = made.get(keyOf(style, holder))?.status
    if (ours !== undefined && ours.id !== parent.status.id) return changed(holder, "mkdir")
    const address = childOf(style, parent.address, splitLast(style, path).name)
    const outcome = yield* call("mkdir", address, mode)
    if (outcome instanceof Errno) return outcome
    const status = yield* call("lstat", address)
    const isOurs = !(status instanceof Errno) && status.type === "Directory"
    note(workshop, path, isOurs ? status : undefined)
    return isOurs ? undefined : status instanceof Errno ? lostTrack(path, status) : changed(path, "mkdir")
  })
}

/** Why something that is no directory is in the way. An `Errno` if it has gone again. */
function* obstacleAt(path: string, found: Status | Errno): Program<Blockage | Errno> {
  const errno = found instanceof Errno ? new Errno("mkdir", found.code, found.cause) : new Errno("mkdir", "ENOTDIR")
  const cause: Blockage = { ...failureOf(path, errno), taken: true }
  if (!failedWith(found, "ENOENT")) return cause
  const link = yield* call("lstat", path)
  const dangles = !(link instanceof Errno) && link.type === "SymbolicLink"
  return dangles ? { ...cause, description: "it is a link to nothing" } : errno
}

/** What a `mkdir` came to. */
export type Attempt = Blockage | Errno | void

/** Tries to make each directory, and records those that are new. */
export function* attemptAll(workshop: Workshop, paths: ReadonlyArray<string>, width: number): Program<Array<Attempt>> {
  const { style, mode, tracked } = workshop
  if (tracked) {
    const attempt = (path: string): Program<Attempt> =>
      isDots(splitLast(style, path).name) ? call("mkdir", path, mode) : mkdirTracked(workshop, path)
    return yield* all(paths.map(attempt), width)
  }
  const outcomes = yield* each(
    "mkdir",
    paths.map((path) => [path, mode]),
    width
  )
  paths.forEach((path, index) => {
    if (outcomes[index] === undefined) note(workshop, path, undefined)
  })
  return outcomes
}

/** Whether an attempt has left a directory at `path`: undefined if so. An `Errno` means that its parent is missing. */
function* judge(path: string, outcome: Attempt): Program<Blockage | Errno | void> {
  if (!(outcome instanceof Errno)) return outcome
  const errno = new Errno("mkdir", outcome.code, outcome.cause)
  if (failedWith(errno, "ENOENT")) return errno
  // For a directory that is there, systems also say EROFS, EACCES, EPERM and EISDIR.
  const found = yield* call("stat", path)
  if (!(found instanceof Errno) && found.type === "Directory") return undefined
  return failedWith(errno, "EEXIST") ? yield* obstacleAt(path, found) : failureOf(path, errno)
}

// A parent may be pruned as fast as it is made, and some filesystems (procfs) always say ENOENT.
const MOST_SETBACKS = 8

/**
 * Goes on from a failed attempt at `prefixes[last]`, up only as far as parents are missing, and down again. A blockage
 * names the directory where it lies.
 */
export function* persevere(
  workshop: Workshop,
  prefixes: ReadonlyArray<string>,
  last: number,
  failed: Attempt
): Program<Blockage | undefined> {
  let index = last
  let highest = last
  let setbacks = 0
  let attempt = failed
  while (true) {
    const path = prefixes[index] ?? ""
    const outcome = yield* judge(path, attempt)
    if (outcome === undefined) index++
    else if (!(outcome instanceof Errno)) return outcome
    else if (index === highest && index > 0) highest = --index
    else if (++setbacks > MOST_SETBACKS) return failureOf(path, outcome)
    else index = Math.max(0, index - 1)
    if (index > last) return undefined
    attempt = (yield* attemptAll(workshop, prefixes.slice(index, index + 1), 1))[0]
  }
}
