/** Copying one entry. Nothing is ever written through a name that exists: it is replaced whole, or left. */
import type { Status } from "../../driver/calls.js"
import type { Entry } from "../../driver/listing.js"
import { call, type Program } from "../../driver/program.js"
import { Errno, failedWith } from "../../errors/errno.js"
import { scratchBeside } from "../../driver/scratchName.js"
import { changed, type Failure, failureOf, lostTrack, refusal } from "../../errors/failure.js"
import { directoryOf, type Style, trimEnd } from "../../path/spelling.js"
import { copyTimes } from "../../entries/attributes.js"
import { contentsOf, type TreeEntry } from "../../entries/contents.js"
import type { Known } from "../../entries/pins.js"
import { leadsTo, sameFile } from "../../entries/overlap.js"

/** What holds for a whole copy. */
export interface Rules {
  readonly style: Style
  /** What to do where the destination has an entry: `fail` does not even merge directories. */
  readonly existing: "replace" | "keep" | "fail"
  readonly preserveTimestamps: boolean
  /** With `preserveTimestamps`, is told what each file or link was like just before its copy. */
  readonly onSeen: ((path: string, status: Status) => void) | undefined
  /** The ids of the two roots, once known. Neither may turn up on the other side. */
  readonly roots: { source?: string; target?: string }
}

/** A path to report, and the address to use for it. */
export type Place = Pick<Known, "path" | "address">

/** A directory of the source, and the one that takes its entries. */
export interface Pair {
  readonly source: Known
  readonly target: Known
  readonly isNew: boolean
  readonly entries: ReadonlyArray<Entry>
}

/** What became of an entry. */
export type Outcome = "copied" | "kept" | Pair | Failure

const FAULTS_OF_THE_TARGET = ["EEXIST", "ENOSPC", "EDQUOT", "EROFS", "EFBIG", "ENAMETOOLONG", "EISDIR", "ENOTDIR"]

/** A copy is one call on two paths, and its errno does not say which was at fault. */
function* blame({ style }: Rules, from: Place, to: Place, errno: Errno): Program<Failure> {
  const isTarget =
    failedWith(errno, ...FAULTS_OF_THE_TARGET) ||
    (yield* call("access", directoryOf(style, to.address))) instanceof Errno
  return failureOf(isTarget ? to.path : from.path, errno)
}

/** Copies a file or a link to a name that is free. */
function* copyToFree(
  rules: Rules,
  type: TreeEntry["type"],
  { path, address: from }: Place,
  to: string
): Program<unknown> {
  // Before the copy, which changes the access time.
  const times = rules.preserveTimestamps ? yield* call("lstat", from) : undefined
  if (times instanceof Errno) return times
  if (times !== undefined) rules.onSeen?.(path, times)
  const text = type === "SymbolicLink" ? yield* call("readlink", from) : undefined
  if (text instanceof Errno) return text
  const outcome = text === undefined ? yield* call("copyfile", from, to) : yield* call("symlink", text, to)
  if (outcome instanceof Errno || times === undefined) return outcome
  const timed = yield* copyTimes(to, times)
  if (timed instanceof Errno) yield* call("unlink", to)
  return timed
}

function* copyOver(rules: Rules, type: TreeEntry["type"], from: Place, to: Place): Program<Outcome> {
  const status = yield* call("lstat", from.address)
  if (status instanceof Errno) return failureOf(from.path, status)
  const old = yield* call("lstat", to.address)
  if (old instanceof Errno) return failureOf(to.path, old)
  if (old.type === "Directory") return failureOf(to.path, new Errno("copyfile", "EISDIR"))
  if (old.id === status.id || (yield* leadsTo({ ...from, status }, old))) return sameFile(from.path, "copyfile")

  const temporary = scratchBeside(rules.style, to.address)
  const copied = yield* copyToFree(rules, type, from, temporary)
  if (copied instanceof Errno) return yield* blame(rules, from, to, copied)
  const renamed = yield* call("rename", temporary, to.address)
  if (!(renamed instanceof Errno)) return "copied"
  yield* call("unlink", temporary)
  return failureOf(to.path, renamed)
}

function* copyLeaf(rules: Rules, type: TreeEntry["type"], from: Place, to: Place): Program<Outcome> {
  const outcome = yield* copyToFree(rules, type, from, to.address)
  if (!(outcome instanceof Errno)) return "copied"
  if (!failedWith(outcome, "EEXIST") || rules.existing === "fail") return yield* blame(rules, from, to, outcome)
  return rules.existing === "keep" ? "kept" : yield* copyOver(rules, type, from, to)
}

/** Makes the directory that takes a copy, or finds it there. Only the root may be reached through a link. */
function* receivingDirectory(
  { style, existing }: Rules,
  { path, address }: Place,
  mode: number,
  isRoot: boolean
): Program<{ readonly status: Status; readonly isNew: boolean } | Failure> {
  // Ours to fill until the copy ends, whatever the source's mode.
  const make = (): Program<void | Errno> => call("mkdir", address, mode | 0o700)
  let made = yield* make()
  if (made instanceof Errno && existing !== "fail") {
    const status = yield* call(isRoot ? "stat" : "lstat", address)
    if (status instanceof Errno) return failureOf(path, made)
    if (status.type === "Directory") return { status, isNew: false }
    if (status.type !== "SymbolicLink" || existing === "keep") return failureOf(path, new Errno("mkdir", "ENOTDIR"))
    made = (yield* call("unlink", address)) ?? (yield* make())
  }
  if (made instanceof Errno) return failureOf(path, made)
  const status = yield* call("lstat", trimEnd(style, address))
  if (status instanceof Errno) return lostTrack(path, status)
  return status.type === "Directory" ? { status, isNew: true } : changed(path, "mkdir")
}

function* copyDirectory(rules: Rules, from: Place, to: Place, isRoot: boolean): Program<Outcome> {
  const { roots } = rules
  const contents = yield* contentsOf(from.address, "directory")
  if (contents instanceof Errno) return failureOf(from.path, contents)
  if (contents.status.id === roots.target) return refusal(from.path, "copyfile", "it is the destination")
  const receiver = yield* receivingDirectory(rules, to, contents.status.mode, isRoot)
  if ("reason" in receiver) return receiver
  if (receiver.status.id === roots.source) return refusal(from.path, "copyfile", "its copy would land in the source")
  if (isRoot) Object.assign(roots, { source: contents.status.id, target: receiver.status.id })
  const source = { ...from, status: contents.status }
  return { source, target: { ...to, status: receiver.status }, isNew: receiver.isNew, entries: contents.entries }
}

/** Copies a file or a link. For a directory, only makes its counterpart, and gives its entries. */
export function* copyEntry(rules: Rules, { type, depth }: TreeEntry, from: Place, to: Place): Program<Outcome> {
  if (type === "Directory") return yield* copyDirectory(rules, from, to, depth === 0)
  if (type === "File" || type === "SymbolicLink") return yield* copyLeaf(rules, type, from, to)
  return { path: from.path, syscall: "copyfile", reason: "InvalidArgument", description: `a ${type} cannot be copied` }
}
