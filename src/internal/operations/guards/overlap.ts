/** Copies and moves that would destroy their own source. */
import { directoryOf, splitLast, type Style } from "../../path/spelling.js"
import type { Status } from "../../system/calls.js"
import { Errno } from "../../system/errno.js"
import { type Failure, failureOf, refusal } from "../../system/failure.js"
import { namesOf } from "../../system/listing.js"
import { foldName } from "../../system/names.js"
import type { Known } from "../../system/pins.js"
import { call, type Program } from "../../system/program.js"
import { ancestryAlong, idsSeenFrom } from "./ancestry.js"

/** Whether `link` is a link that leads to the file `other`. */
export function* leadsTo(link: Known, other: Status): Program<boolean> {
  if (link.status.type !== "SymbolicLink") return false
  const end = yield* call("stat", link.address)
  return !(end instanceof Errno) && end.id === other.id
}

/** The refusal of a copy or move onto the same file. */
export const sameFile = (path: string, syscall: string): Failure =>
  refusal(path, syscall, "the source and the destination are the same file")

/** The refusal of a copy or move of a directory into itself. */
export const insideSource = (path: string, syscall: string, to: string): Failure =>
  refusal(path, syscall, `the destination "${to}" lies inside it`)

/** The refusal to empty or replace a destination that the source lies in. */
export const aboveSource = (to: string, syscall: string): Failure => refusal(to, syscall, "it holds the source")

/** The refusal to change a directory of the source that a mount shows inside the destination. */
export const partOfSource = (path: string, syscall: string): Failure =>
  refusal(path, syscall, "it is part of the source")

/** Whether `path`, or else the nearest directory on it that exists, is or lies in a directory. */
export function* liesIn(
  style: Style,
  path: string,
  { address, status }: Omit<Known, "path">
): Program<boolean | Errno> {
  const ancestry = yield* ancestryAlong(style, path)
  if (ancestry instanceof Errno) return ancestry
  const ids = ancestry.ids.includes(status.id) ? ancestry.ids : yield* idsSeenFrom(style, ancestry, address)
  return ids instanceof Errno ? ids : ids.includes(status.id)
}

/** The names in a directory, as the filesystem spells them. */
export function* namesIn(directory: string): Program<Set<string> | Errno> {
  const listing = yield* call("scandir", directory)
  return listing instanceof Errno ? listing : new Set(namesOf(listing))
}

/** Whether two paths spell one entry's name in two ways, where case folds. Two hard links are two entries. */
export function* sameEntry(style: Style, a: string, b: string): Program<boolean> {
  const [nameA, nameB] = [splitLast(style, a).name, splitLast(style, b).name]
  if (nameA === nameB || foldName(nameA) !== foldName(nameB)) return false
  const [holderA, holderB] = [yield* call("stat", directoryOf(style, a)), yield* call("stat", directoryOf(style, b))]
  if (holderA instanceof Errno || holderB instanceof Errno || holderA.id !== holderB.id) return false
  // Ids do not settle it: hard links share one, and some filesystems give one to each spelling.
  const [first, second] = [yield* call("lstat", a), yield* call("lstat", b)]
  if (first instanceof Errno || second instanceof Errno) return false
  const names = yield* namesIn(directoryOf(style, a))
  if (names instanceof Errno) return first.id === second.id && (first.type === "Directory" || first.links === 1)
  return Array.from(names).filter((name) => foldName(name) === foldName(nameA)).length === 1
}

/** Whether two regular files with different ids are one, under two spellings of its path. */
function* isSpelledTwice(style: Style, source: Known, to: string, old: Status): Program<boolean> {
  const isAlike = old.type === "File" && old.size === source.status.size && old.mtimeMs === source.status.mtimeMs
  const real = isAlike ? yield* call("realpath", source.address) : undefined
  const ids = typeof real === "string" ? yield* idsSeenFrom(style, { ids: [source.status.id], real }, to) : []
  return !(ids instanceof Errno) && ids.includes(old.id)
}

/** Refuses a destination that is the source under any name. `old` is what is there, not followed. */
export function* refuseSameFile(
  style: Style,
  source: Known,
  to: string,
  old: Status | undefined,
  syscall: string
): Program<Failure | undefined> {
  if (old === undefined) return undefined
  const isSame =
    old.id === source.status.id ||
    (yield* leadsTo(source, old)) ||
    (yield* leadsTo({ path: to, address: to, status: old }, source.status)) ||
    (yield* isSpelledTwice(style, source, to, old))
  return isSame ? sameFile(source.path, syscall) : undefined
}

/** Refuses a destination whose path lies inside the source. */
export function* refuseInside(style: Style, source: Known, to: string, syscall: string): Program<Failure | undefined> {
  const inside = source.status.type === "Directory" && (yield* liesIn(style, to, source))
  if (inside instanceof Errno) return failureOf(to, inside)
  return inside ? insideSource(source.path, syscall, to) : undefined
}
