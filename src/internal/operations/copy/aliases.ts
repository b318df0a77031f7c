/**
 * An alias is a name that a directory does not list, but that leads to one of its entries: `logo.png` for `Logo.png`,
 * or on FAT `Inc.` for `Inc` and `longfi~1.txt` for `longfilename.txt`. Each disk has its own rules, so we ask it.
 */
import type { Level, Step } from "../../engine/visitor.js"
import { childOf } from "../../path/spelling.js"
import { Errno, failedWith, type Reason, reasonFor } from "../../system/errno.js"
import { type Failure, failureOf } from "../../system/failure.js"
import { lacking, type Listing, lists, namesOf, pack, sorted } from "../../system/listing.js"
import { foldName } from "../../system/names.js"
import { call, each, type Program } from "../../system/program.js"
import { type Copy, type CopyPlan, type CopyState, targetPathOf } from "./plan.js"

/** Aliases, each with the listed name that it leads to, or "" if that cannot be told. */
export type Aliases = ReadonlyMap<string, string>

/** Whether two names are equal but for their Unicode form, which some disks do not keep. */
export const isSameText = (a: string, b: string): boolean => a.normalize() === b.normalize()

/** Whether an entry in the place of this name would be news, and so perhaps another name's. */
export const mayBeVacant = ({ vacant }: CopyState, name: string): boolean => vacant === undefined || lists(vacant, name)

const LEADS_NOWHERE: ReadonlyArray<Reason> = ["NotFound", "NameTooLong", "InvalidPath", "InvalidArgument", "Refused"]

/** The id of each name that leads somewhere in a directory. */
function* idsIn(plan: CopyPlan, directory: string, names: Array<string>): Program<Map<string, string> | Errno> {
  const paths = names.map((name): [string] => [childOf(plan.style, directory, name)])
  const ids = new Map<string, string>()
  for (const [index, status] of paths.length === 0 ? [] : (yield* each("lstat", paths, plan.width)).entries()) {
    if (!(status instanceof Errno)) ids.set(names[index] ?? "", status.id)
    else if (!LEADS_NOWHERE.includes(reasonFor(status.code))) return status
  }
  return ids
}

const groupBy = (pairs: Iterable<readonly [name: string, key: string]>): Map<string, Array<string>> => {
  const groups = new Map<string, Array<string>>()
  for (const [name, key] of pairs) groups.set(key, [...(groups.get(key) ?? []), name])
  return groups
}

const only = (names: Array<string> = []): string | undefined => (names.length === 1 ? names[0] : undefined)

/** Which of some names that lead somewhere are aliases. The others were made since the directory was last listed. */
function* resolve(plan: CopyPlan, directory: string, found: ReadonlyArray<string>): Program<Aliases | Errno> {
  const listing = yield* call("scandir", directory)
  if (listing instanceof Errno) return listing
  const listed = new Set(namesOf(listing))
  const unlisted = found.filter((name) => !listed.has(name))
  const ids = yield* idsIn(plan, directory, unlisted.length === 0 ? [] : [...unlisted, ...listed])
  if (ids instanceof Errno) return ids
  const byId = groupBy(Array.from(ids).filter(([name]) => listed.has(name)))
  // Hard links share an id, and exfat-fuse gives each spelling its own.
  const byFolded = groupBy(Array.from(listed, (name) => [name, foldName(name)] as const))
  const aliases = Array.from(ids).filter(([name]) => !listed.has(name))
  return new Map(aliases.map(([name, id]) => [name, only(byId.get(id)) ?? only(byFolded.get(foldName(name))) ?? ""]))
}

/**
 * Notes the names that may not have their place. Of several for one entry, it belongs to the one that it is spelled as,
 * so each run decides alike; but not if this run has just made it, under another of them.
 */
const noteCollisions = (state: CopyState, names: Listing, aliases: Aliases): void => {
  const own = new Set(namesOf(names))
  for (const [stored, others] of groupBy(aliases)) {
    const rivals = own.has(stored) ? [stored, ...others] : others
    const isFresh = state.isNew || (state.vacant !== undefined && rivals.some((name) => mayBeVacant(state, name)))
    const spelledSo = isFresh ? undefined : only(rivals.filter((name) => isSameText(name, stored)))
    // A disk may drop the end of a name. A short name that it has made up says nothing of the entry.
    const owner = spelledSo ?? [only(rivals)].find((name) => name && foldName(name).startsWith(foldName(stored)))
    for (const name of rivals) {
      const rival = stored && (rivals.find((other) => other !== name) ?? stored)
      if (stored === "" || name !== owner) state.collisions = (state.collisions ?? new Map()).set(name, rival)
    }
  }
}

/** Finds out where the `names` of a level's source lead in its target, which has just given this `listing`. */
export function* findAliases<T extends Copy>(
  { plan }: Step<T>,
  { frame: { target, state } }: Level<T>,
  names: Listing,
  listing: Listing
): Program<Aliases | Errno> {
  if (target === undefined || listing === "") return new Map()
  const missing = lacking(names, listing)
  const unlisted = missing.map(({ name }) => name)
  const found = yield* idsIn(plan, target.address, unlisted)
  if (found instanceof Errno) return found
  const aliases = found.size === 0 ? found : yield* resolve(plan, target.address, Array.from(found.keys()))
  if (aliases instanceof Errno) return aliases
  if (aliases.size > 0) noteCollisions(state, names, aliases)
  state.vacant = sorted(pack(missing.filter(({ name }) => !found.has(name))))
  return aliases
}

/** As `findAliases`, once a name that may have been vacant has turned out to be taken. */
export function* lookForAliases<T extends Copy>(step: Step<T>, level: Level<T>): Program<Failure | undefined> {
  const { source, target, state } = level.frame
  if (target === undefined) return undefined
  const listing = yield* call("scandir", target.address)
  // A directory that may be filled but not read has modes, which the disks with aliases lack.
  if (failedWith(listing, "EACCES")) return void (state.vacant = "")
  const names = state.names ?? (yield* call("scandir", source.address))
  if (names instanceof Errno) return failureOf(step.pathOf(level.relative), names)
  const aliases = listing instanceof Errno ? listing : yield* findAliases(step, level, names, listing)
  return aliases instanceof Errno ? failureOf(targetPathOf(step, level.relative), aliases) : undefined
}

/** The failure of a level's entry whose place in the target is known to be another name's. */
export const collisionOf = <T extends Copy>(step: Step<T>, level: Level<T>, name: string): Failure | undefined => {
  const rival = level.frame.state.collisions?.get(name)
  if (rival === undefined) return undefined
  const description = `its name and ${rival === "" ? "another" : `"${rival}"`} are one name in the destination`
  return { path: step.pathOf(step.relativeOf(level, name)), syscall: "copyfile", reason: "AlreadyExists", description }
}
