/** Judges the entries of a directory by their names, types and ages. Every call that chooses entries does so here. */
import { headOf, type Style } from "../../path/spelling.js"
import type { Status } from "../../system/calls.js"
import { Errno, failedWith } from "../../system/errno.js"
import type { ListingEntry, EntryType, ListedType } from "../../system/listing.js"
import { each, type Program } from "../../system/program.js"
import { type IgnoreFiles, type IgnoreSource, isIgnored } from "./gitignore.js"
import { type Globs, matches, mayMatchBelow } from "./globs.js"
import { pathFromRoot, relativeChild, type Subset } from "./relative.js"

/** The options that choose entries, as plain data. */
export interface Selection {
  readonly include: Globs | undefined
  readonly exclude: Globs | undefined
  /** Where the `.gitignore` files come from, if they count. */
  readonly gitignore?: IgnoreSource | undefined
  /** A time in milliseconds. Only what was last modified before it is chosen. */
  readonly modifiedBefore: number | undefined
  /** Whether directories are only passed through: none is chosen, filtered, or matched against `include`. */
  readonly onlyFiles?: boolean | undefined
  /** Whether the caller's `filter` must be asked too. */
  readonly filtered: boolean
}

/** All that decides which entries a call takes, and what it must know of them. */
export interface Criteria {
  readonly style: Style
  readonly selection: Selection | undefined
  /** The only part of the tree to look at. */
  readonly subset: Subset | undefined
  readonly followLinks: boolean
  /** Whether each entry needs its status. */
  readonly details: boolean
  /** Whether each entry needs its type, also where the listing gives none. */
  readonly typed: boolean
}

/** An entry that is chosen, or a directory that may hold some. A listed entry is one as it stands: chosen, whole. */
export interface Candidate extends ListingEntry {
  readonly status?: Status | undefined
  /** It is a link, and its type and status are those of what it leads to. */
  readonly followed?: boolean
  /** It is a directory that is entered only for what it may hold. */
  readonly unchosen?: boolean
  /** No match of `include` covers it, so its entries must match by themselves. */
  readonly outsideInclude?: boolean
  /** Only those of its entries count that the subset lists. */
  readonly partial?: boolean
}

/** What came of looking at an entry. `absent` is one that has gone, or lies outside the subset. */
export type Finding = Candidate | "unchosen" | "absent" | Errno

/** A directory whose entries are to be judged. */
export interface EnteredDirectory {
  readonly entry: Candidate
  readonly address: string
  readonly relative: string
  readonly ignoreFiles: IgnoreFiles
}

/** What a root hands down to its entries. */
export const rootScope = ({ selection, subset }: Criteria): Pick<Candidate, "outsideInclude" | "partial"> => ({
  outsideInclude: selection?.include !== undefined,
  partial: subset !== undefined && subset.get("") !== "whole"
})

/** Whether a call takes every entry. */
export const choosesAll = ({ selection, subset }: Criteria): boolean => selection === undefined && subset === undefined

/** Whether entries need `examine`, given whether all were listed with types. If not, `judgeByPath` is enough. */
export const needsExamining = (criteria: Criteria, isTyped: boolean): boolean =>
  criteria.followLinks ||
  criteria.details ||
  criteria.selection?.modifiedBefore !== undefined ||
  (!isTyped && (criteria.typed || !choosesAll(criteria)))

const mayBeDirectory = ({ followLinks }: Criteria, type: ListedType): boolean =>
  type === "Directory" || type === "Unknown" || (followLinks && type === "SymbolicLink")

/** Whether git ignores an entry, whichever type it turns out to have. */
const isSureToBeIgnored = (
  criteria: Criteria,
  directory: EnteredDirectory,
  relative: string,
  entry: ListingEntry
): boolean => {
  const { name, type } = entry
  return (
    (type === "Directory" || isIgnored(directory.ignoreFiles, criteria.style, relative, name, false)) &&
    (!mayBeDirectory(criteria, type) || isIgnored(directory.ignoreFiles, criteria.style, relative, name, true))
  )
}

/** Judges an entry by its path, which costs no call. */
export const judgeByPath = (
  criteria: Criteria,
  directory: EnteredDirectory,
  listed: ListingEntry
): Exclude<Finding, Errno> => {
  if (choosesAll(criteria)) return listed
  const { selection, subset } = criteria
  const { name, type } = listed
  const relative = relativeChild(directory.relative, name)
  const part = directory.entry.partial ? subset?.get(relative) : "whole"
  if (part === undefined) return "absent"
  if (selection?.exclude !== undefined && matches(selection.exclude, relative, name)) return "unchosen"
  if (selection?.gitignore !== undefined && isSureToBeIgnored(criteria, directory, relative, listed)) return "unchosen"
  const include = directory.entry.outsideInclude ? selection?.include : undefined
  const isPassage = selection?.onlyFiles === true && type === "Directory"
  const outsideInclude = isPassage || (include !== undefined && !matches(include, relative, name))
  if (!outsideInclude && part === "whole") return listed
  const unchosen = outsideInclude || part === "through"
  if (unchosen && !mayBeDirectory(criteria, type)) return "unchosen"
  if (outsideInclude && include !== undefined && !mayMatchBelow(include, relative)) return "unchosen"
  return { name, type, unchosen, outsideInclude, partial: part !== "whole" }
}

/** Whether a status is old enough. Where a link's own time is out of reach, it is not. */
export const isOldEnough = (selection: Selection | undefined, status: Status | undefined): boolean =>
  selection?.modifiedBefore === undefined ||
  (status !== undefined && !status.approximate && status.mtimeMs < selection.modifiedBefore)

/** Whether the caller's `filter` is asked about an entry of this type. */
export const isFiltered = (selection: Selection | undefined, type: ListedType): boolean =>
  selection?.filtered === true && type !== "Unnameable" && !(selection.onlyFiles && type === "Directory")

/** Whether a finding is a candidate. */
export const isCandidate = (finding: Finding | undefined): finding is Candidate =>
  typeof finding === "object" && !(finding instanceof Errno)

/** No spread: this runs for each entry, and a literal is several times as quick. */
const withStatus = (
  { name, unchosen = false, outsideInclude = false, partial = false }: Candidate,
  status: Status,
  followed: boolean
): Candidate => ({ name, type: status.type, status, followed, unchosen, outsideInclude, partial })

/** Puts a status on each candidate that `wants` one. With `stat`, it is that of what a link leads to. */
function* inspect(
  findings: Array<Finding>,
  syscall: "lstat" | "stat",
  head: string,
  wants: (candidate: Candidate) => boolean,
  width: number
): Program<void> {
  const addresses: Array<[string]> = []
  for (const finding of findings) if (isCandidate(finding) && wants(finding)) addresses.push([head + finding.name])
  if (addresses.length === 0) return
  const outcomes = yield* each(syscall, addresses, width)
  for (let index = 0, place = 0; index < findings.length; index++) {
    const finding = findings[index]
    const outcome = outcomes[place]
    if (outcome === undefined || !isCandidate(finding) || !wants(finding)) continue
    place++
    if (!(outcome instanceof Errno)) findings[index] = withStatus(finding, outcome, syscall === "stat")
    else if (syscall === "lstat") findings[index] = failedWith(outcome, "ENOENT") ? "absent" : outcome
    // A dangling link stays a link.
    else if (!failedWith(outcome, "ENOENT", "ENOTDIR")) findings[index] = outcome
  }
}

const isLink = ({ type }: Candidate): boolean => type === "SymbolicLink"

/** Judges a candidate by what its status has told. */
const judgeByStatus = ({ style, selection }: Criteria, directory: EnteredDirectory, candidate: Candidate): Finding => {
  const { name, type, status, unchosen } = candidate
  if (type === "Unnameable") return candidate
  if (selection?.gitignore !== undefined) {
    const relative = relativeChild(directory.relative, name)
    if (isIgnored(directory.ignoreFiles, style, relative, name, type === "Directory")) return "unchosen"
  }
  if (selection?.onlyFiles && type === "Directory") return { ...candidate, unchosen: true, outsideInclude: true }
  if (!unchosen && isOldEnough(selection, status)) return candidate
  return type === "Directory" ? { ...candidate, unchosen: true } : "unchosen"
}

/** Judges some entries of one directory by all but the caller's filter. Gives a finding for each, in order. */
export function* examine(
  criteria: Criteria,
  directory: EnteredDirectory,
  entries: ReadonlyArray<ListingEntry>,
  width: number
): Program<Array<Finding>> {
  const { style, selection, followLinks, details } = criteria
  const findings: Array<Finding> = []
  for (const entry of entries) findings.push(judgeByPath(criteria, directory, entry))
  const head = headOf(style, directory.address)
  const hasAge = selection?.modifiedBefore !== undefined
  const needsStatus = ({ type, unchosen }: Candidate): boolean =>
    type === "Unknown" || (type !== "Unnameable" && (details || (hasAge && !unchosen)))
  yield* inspect(findings, "lstat", head, needsStatus, width)
  if (followLinks) yield* inspect(findings, "stat", head, isLink, width)
  if (choosesAll(criteria)) return findings
  return findings.map((finding) => (isCandidate(finding) ? judgeByStatus(criteria, directory, finding) : finding))
}

/** An entry of a tree. */
export interface TreeEntry {
  /** The root as the caller spelled it, and the names below it. */
  readonly path: string
  readonly type: EntryType
  /** 1 for a child of the root. */
  readonly depth: number
}

/** An entry of a tree, with `details: true`. A link has its own details, unless it is followed. */
export interface DetailedTreeEntry extends TreeEntry {
  /** The path from the root, with `/` on every system. It is what globs match. */
  readonly relative: string
  /** In bytes. */
  readonly size: number
  /** The time of the last modification. */
  readonly mtime: Date
  /** The permission bits. */
  readonly mode: number
  readonly uid: number
  readonly gid: number
}

/** The part of a status that details are made of. */
export type Details = Pick<Status, "size" | "mtimeMs" | "mode" | "uid" | "gid">

/** The type that a caller sees. An entry that cannot be named is reported as a failure, and never given. */
export const entryTypeOf = (type: ListedType): EntryType => (type === "Unnameable" ? "Unknown" : type)

/** An entry with its details. */
export const withDetails = (
  { path, type, depth }: TreeEntry,
  relative: string,
  { size, mtimeMs, mode, uid, gid }: Details
): DetailedTreeEntry => ({ path, type, depth, relative, size, mtime: new Date(Math.round(mtimeMs)), mode, uid, gid })

/** The entry that a caller sees for a candidate. */
export const treeEntryOf = (
  { style, root, details }: Criteria & { readonly root: string },
  relative: string,
  depth: number,
  { type, status }: Candidate
): TreeEntry => {
  const entry = { path: pathFromRoot(style, root, relative), type: entryTypeOf(type), depth }
  return details && status !== undefined ? withDetails(entry, relative, status) : entry
}
