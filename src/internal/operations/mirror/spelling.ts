/** Entries that the destination has under another spelling of the source's name. */
import { ask } from "../../engine/questions.js"
import type { Candidate } from "../../engine/selection/candidate.js"
import { isIgnored } from "../../engine/selection/gitignore.js"
import { matches, mayMatchBelow } from "../../engine/selection/globs.js"
import { Step } from "../../engine/visitor.js"
import { Errno } from "../../system/errno.js"
import { foldName } from "../../system/names.js"
import { call, type Program } from "../../system/program.js"
import { temporaryFor } from "../../system/scratch.js"
import { isSameText } from "../copy/aliases.js"
import { targetPathOf, targetPlaceOf } from "../copy/plan.js"
import { namesIn } from "../guards/overlap.js"
import { type MirrorLevel, type MirrorStep, storedPathOf } from "./plan.js"

/** Whether any entry of a level is spelled otherwise in the destination. */
export const hasAliases = ({ frame: { state } }: MirrorLevel): boolean =>
  state.aliases !== undefined || state.stored !== undefined

/** Whether the selection leaves out what the destination has in the place of a level's entry. */
function* isLeftOut(step: MirrorStep, level: MirrorLevel, { name, type }: Candidate): Program<boolean> {
  const { plan, visitor } = step
  const { frame } = level
  const { exclude, gitignore, filtered } = plan.selection ?? {}
  if (exclude !== undefined && matches(exclude, storedPathOf(level, name))) return true
  const alias = frame.state.aliases?.get(name) ?? name
  const relative = step.relativeOf(level, alias)
  if (gitignore && isIgnored(frame.ignoreFiles, plan.style, relative, alias, type === "Directory")) return true
  const place = filtered ? targetPlaceOf(step, level, name) : undefined
  const status = place && (yield* call("lstat", place.address))
  if (status === undefined || status instanceof Errno) return false
  // The filter gets the destination's entry, as it does before a removal.
  const window = { frames: [], relative: "", ancestors: [] }
  const inDestination = new Step(visitor, { ...plan, root: plan.destination }, window)
  const directory = inDestination.push(frame, frame.state.stored ?? level.relative)
  const old = { name: alias, type: status.type, status }
  const [passes] = step.stopped ? [] : yield* ask(inDestination, "filter", directory, [old])
  step.stopped ||= inDestination.stopped
  return passes !== true
}

/** Whether a directory may hold something that the selection leaves out, whose path a rename would change. */
const mayHoldLeftOut = ({ plan: { selection } }: MirrorStep, { unchosen }: Candidate, stored: string): boolean =>
  unchosen === true ||
  selection?.filtered === true ||
  selection?.gitignore !== undefined ||
  (selection?.exclude !== undefined && mayMatchBelow(selection.exclude, stored))

function* isListed(directory: string, name: string): Program<boolean> {
  const names = yield* namesIn(directory)
  return !(names instanceof Errno) && names.has(name)
}

function* renameByThirdName({ plan }: MirrorStep, from: string, to: string): Program<void | Errno> {
  const third = temporaryFor(plan.style, to, plan.scratchSeed)
  const aside = yield* call("rename", from, third)
  if (aside instanceof Errno) return aside
  const outcome = yield* call("rename", third, to)
  if (outcome instanceof Errno) yield* call("rename", third, from)
  return outcome
}

/**
 * Gives an entry of a level's target the source's spelling, if the filesystem lets it. Some take such a rename and
 * change nothing, and one listing tells that for the whole directory. A third name works there, but the entry is
 * missing for a moment, so only a call that may remove it goes that way.
 */
function* respell(step: MirrorStep, { frame: { target, state } }: MirrorLevel, name: string): Program<void> {
  const alias = state.aliases?.get(name)
  if (alias === undefined || target === undefined || step.plan.dryRun || foldName(alias) !== foldName(name)) return
  const [from, to] = [step.addressOf(target, alias), step.addressOf(target, name)]
  const mayBeMissing = step.plan.deletes && !isSameText(alias, name)
  const allowed = mayBeMissing ? (["directly", "byThirdName"] as const) : (["directly"] as const)
  const known = state.respelling
  for (const way of allowed.filter((each) => known === undefined || each === known)) {
    const outcome = yield* way === "directly" ? call("rename", from, to) : renameByThirdName(step, from, to)
    if (outcome instanceof Errno) return
    state.wasWritten = true
    if (known !== undefined || (yield* isListed(target.address, name))) {
      state.respelling = way
      state.aliases?.delete(name)
      return
    }
  }
  state.respelling ??= "never"
}

/**
 * Whether a level's entry may be mirrored onto what the destination spells otherwise. If so, that gets the source's
 * spelling. If the selection leaves it out, the entry fails.
 */
export function* admit(step: MirrorStep, level: MirrorLevel, entry: Candidate): Program<boolean> {
  const relative = step.relativeOf(level, entry.name)
  const stored = storedPathOf(level, entry.name)
  // A selection does not tell Unicode forms apart.
  if (!isSameText(stored, relative)) {
    if (yield* isLeftOut(step, level, entry)) {
      const description = `its place in the destination is "${targetPathOf(step, stored)}", which is left out`
      const path = step.pathOf(relative)
      step.fail(level, relative, { path, syscall: "copyfile", reason: "AlreadyExists", description })
      return false
    }
    if (entry.type === "Directory" && mayHoldLeftOut(step, entry, stored)) return true
  }
  yield* respell(step, level, entry.name)
  return true
}
