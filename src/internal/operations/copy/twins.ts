/** Twins are names in one directory of the source, such as `Logo.png` and `logo.png`, that the destination may take for one. */
import type { Level, Step } from "../../engine/visitor.js"
import { Errno } from "../../system/errno.js"
import { type Failure, failureOf } from "../../system/failure.js"
import { type Listing, nextOffset } from "../../system/listing.js"
import { foldName } from "../../system/names.js"
import { call, type Program } from "../../system/program.js"
import { namesIn } from "../guards/overlap.js"
import { type Copy, type CopyState, targetPathOf } from "./plan.js"

/** A capital that is no entry's type letter, or anything beyond ASCII. */
const MAY_FOLD = /[^\0][A-Z]|[^\0-\x7f]/ // oxlint-disable-line no-control-regex

/** The twins in a listing, if it has any. */
export const twinsIn = (listing: Listing): CopyState["twins"] => {
  if (!MAY_FOLD.test(listing)) return undefined
  const firsts = new Map<string, string>()
  const twins = new Map<string, ReadonlyArray<string>>()
  for (let offset = 0; offset < listing.length;) {
    const start = offset + 1
    offset = nextOffset(listing, offset)
    const name = listing.slice(start, offset - 1)
    const folded = foldName(name)
    const first = firsts.get(folded)
    if (first === undefined) firsts.set(folded, name)
    else twins.set(folded, [...(twins.get(folded) ?? [first]), name])
  }
  return twins.size === 0 ? undefined : twins
}

/** Whether a directory's entry has a twin. */
export const hasTwin = ({ twins }: CopyState, name: string): boolean => twins?.has(foldName(name)) === true

/** Whether two names are equal but for their Unicode form, which some disks do not keep. */
export const isSameText = (a: string, b: string): boolean => a.normalize() === b.normalize()

/**
 * The failure of a level's entry whose place in the target is also a twin's. The place belongs to the twin that it is
 * spelled as, so each run decides alike. Where the spelling does not tell, it belongs to neither.
 */
export function* collisionOf<T extends Copy>(
  step: Step<T>,
  level: Level<T>,
  name: string
): Program<Failure | undefined> {
  const { target, state } = level.frame
  const { twins } = state
  if (twins === undefined || target === undefined) return undefined
  const taken: Array<string> = []
  for (const twin of twins.get(foldName(name)) ?? []) {
    if (!((yield* call("lstat", step.addressOf(target, twin))) instanceof Errno)) taken.push(twin)
  }
  const rivals = taken.filter((twin) => twin !== name)
  if (!taken.includes(name) || rivals.length === 0) return undefined

  const stored = yield* namesIn(target.address)
  if (stored instanceof Errno) return failureOf(targetPathOf(step, level.relative), stored)
  // Twins that the target keeps apart need no further listing.
  for (const [folded, names] of twins) if (names.every((twin) => stored.has(twin))) twins.delete(folded)
  if (taken.every((twin) => stored.has(twin))) return undefined
  const isSpelledSo = Array.from(stored).some((other) => isSameText(other, name))
  if (isSpelledSo && !rivals.some((twin) => isSameText(twin, name))) return undefined
  const description = `its name and "${rivals[0]}" are one name in the destination`
  return { path: step.pathOf(step.relativeOf(level, name)), syscall: "copyfile", reason: "AlreadyExists", description }
}
