/** What must hold after every run. Each rule gives its complaints. */
import { Cause, Exit } from "effect"
import { isDeepStrictEqual } from "node:util"
import type { Scenario } from "./scenario.js"
import { type Disturbance, type Outcome, type State, THEIRS } from "./trial.js"
import { isFailedCleanUp, WINDOWS } from "./windows.js"

/** The states that the same parties leave when they act one after another. */
export interface Orders {
  readonly before: State
  /** After the call alone. */
  readonly after: State
  /** After the neighbour or the rival alone. */
  readonly other?: State
  /** After both, in either order. */
  readonly both?: ReadonlyArray<State>
}

interface Case extends Outcome, Orders {
  readonly title: string
  readonly scenario: Scenario
  readonly disturbance: Disturbance
}

const isTemporary = (path: string) => path.includes(".filetree-")
const isLasting = (path: string) => !isTemporary(path)
const isBelow = (path: string, tops: ReadonlyArray<string> = []) => tops.some((top) => `${path}/`.startsWith(`${top}/`))
const isText = (content: string) => content !== "/" && !content.startsWith("-> ")

const tokensIn = (state: State | undefined, counts: (path: string) => boolean = () => true) =>
  new Set(Object.entries(state?.entries ?? {}).flatMap(([path, text]) => (counts(path) && text.match(/<\w+>/g)) || []))

const without = (tokens: Set<string>, others: Set<string>) => [...tokens].filter((token) => !others.has(token))

const isInWindow = ({ title, disturbance: { neighbour }, moments, met, failed }: Case) =>
  met !== undefined &&
  Object.values(WINDOWS).some((applies) =>
    applies({
      title,
      failed,
      path: neighbour.path,
      earlier: moments.slice(0, neighbour.at),
      later: moments.slice(neighbour.at)
    })
  )

/** The tokens that the neighbour has itself removed or replaced. */
const takenByNeighbour = ({ met }: Case) => without(tokensIn(met?.before, isLasting), tokensIn(met?.after, isLasting))

/** Whether the neighbour has had a hand in an entry, under this name or another. */
const isMet = (each: Case, path: string) => {
  const { met, disturbance, before, after, end } = each
  if (met === undefined) return false
  const theirs = disturbance.neighbour.path
  const isAffected = (token) => `${before.entries[path]}${after.entries[path]}`.includes(token)
  const isTaken =
    disturbance.neighbour.act !== "appends to" &&
    [...tokensIn(met.before, (at) => isBelow(at, [theirs]))].some(isAffected)
  return isBelow(path, [theirs]) || isBelow(theirs, [path]) || end.entries[path]?.includes(THEIRS) || isTaken
}

/** Whether a warning or the error has told of this entry. */
const isReported = ({ log, exits }: Case, path: string) =>
  [...log, ...exits.flatMap((exit) => (Exit.isFailure(exit) ? Cause.pretty(exit.cause) : []))].some((line) =>
    line.includes(path.match(/\.filetree-\w+/)?.[0] ?? path)
  )

function* nothingStoredIsGone(each: Case) {
  const { scenario, before, after, other, met, exits, end } = each
  const [own, rival] = exits.map(Exit.isSuccess)
  const stored = tokensIn(before)
  const mayGo = new Set()
  const discard = (paths, ...states) => {
    for (const state of states) for (const token of tokensIn(state, (path) => isBelow(path, paths))) mayGo.add(token)
  }
  if (own) for (const token of tokensIn(after)) stored.add(token)
  if (rival) for (const token of tokensIn(other)) stored.add(token)
  if (met) {
    for (const token of without(tokensIn(met.after), tokensIn(met.before))) stored.add(token)
    for (const token of takenByNeighbour(each)) mayGo.add(token)
    // What it has removed or replaced may have been on its way to another name.
    if (each.disturbance.neighbour.act !== "appends to") discard([each.disturbance.neighbour.path], met.before, after)
  }
  if (own || !scenario.isAtomic || isDone(each)) {
    discard(scenario.discards, before, other && !met ? other : undefined)
    if (met && (!scenario.keepsOthersWork || !hasLooked(each))) discard(scenario.discards, met.after)
  }
  if (rival) discard(scenario.rival.discards, before, after)
  if (isInWindow(each)) mayGo.add(THEIRS)
  for (const token of without(stored, tokensIn(end))) if (!mayGo.has(token)) yield `${token} was stored, and is gone`
}

/** Whether the call had looked at the neighbour's entry by then. What was there earlier is the call's to discard. */
const hasLooked = ({ moments, disturbance: { neighbour } }: Case) =>
  moments.slice(0, neighbour.at).some(({ paths }) => paths.includes(neighbour.path))

/** An interruption, or a failure to sync, may come when the work is done. */
const isDone = (each: Case) => {
  const { disturbance, failed, scenario, end } = each
  const isMade = ([path, text]) => isMet(each, path) || end.entries[path] === (text ?? undefined)
  const mayBeLate = disturbance.interruptAt !== undefined || (scenario.mayFailWhenDone && failed !== undefined)
  return mayBeLate && Object.entries(scenario.changes).every(isMade)
}

function* noFileHoldsStrangeBytes(each: Case) {
  const { scenario, before, after, other, both = [], end } = each
  const states = [before, after, other, ...both]
  const known = new Set([THEIRS, ...states.flatMap((state) => [...tokensIn(state)])])
  for (const [path, text] of Object.entries(end.entries)) {
    if (!isText(text) || isTemporary(path) || states.some((state) => state?.entries[path] === text)) continue
    const isWhole =
      (text !== "" || scenario.mayLeave?.includes(path)) &&
      text.replace(/<\w+>/g, (token) => (known.has(token) ? "" : token)) === ""
    if (!isWhole && !isInWindow(each)) yield `${path} holds ${JSON.stringify(text)}, which nobody wrote`
  }
}

const lasting = ({ entries, modes }: State, mayLeave?: ReadonlyArray<string>) =>
  Object.fromEntries(
    Object.entries(entries)
      .filter(([path]) => !isTemporary(path) && !isBelow(path, mayLeave))
      .map(([path, text]) => [path, modes[path] === undefined ? text : `${text} ${modes[path].toString(8)}`])
  )

function* theOutcomeIsTrue(each: Case) {
  const { scenario, before, after, other, both, met, exits, end, failed } = each
  const [own, rival] = exits.map(Exit.isSuccess)
  const hasRival = rival !== undefined
  const mayLeave =
    own && rival !== false
      ? failed
        ? scenario.mayLeave?.filter((path) => !(path in after.entries))
        : []
      : scenario.mayLeave
  const [undone, done] = met || rival ? [[other], both] : [[before], [after]]
  const isPartial = (!own || rival === false) && !scenario.isAtomic
  const whole = own ? done : [...undone, ...(isDone(each) ? done : [])]
  const allowed = isPartial ? [before, after, ...(other ? [other, ...both] : [])] : whole
  const [now, ...wanted] = [end, ...allowed].map((state) => lasting(state, mayLeave))
  if (hasRival && scenario.rival.isOrdered && !own && !rival) yield "both calls failed"
  if (wanted.some((state) => isDeepStrictEqual(state, now))) return
  if (hasRival ? scenario.rival.isOrdered : !met && !isPartial) {
    return yield `the files are not as after ${own ? "a success" : "a failure"}: ${JSON.stringify(wanted)}`
  }
  // The other party came in the middle, so each entry is judged alone. The first two rules judge the one that it met.
  if (own) wanted.push(lasting(after, mayLeave))
  if (rival) wanted.push(lasting(other, mayLeave))
  if (!own) wanted.push(lasting(before, mayLeave))
  for (const path of new Set([now, ...wanted].flatMap((state) => Object.keys(state)))) {
    if (!isMet(each, path) && !wanted.some((state) => state[path] === now[path]) && !isReported(each, path)) {
      yield `${path} is ${JSON.stringify(now[path])} after ${own ? "a success" : "a failure"}`
    }
  }
}

/** A kill may come at any moment, and a person then takes what is named `.old.` for the old entry. */
function* whatIsCalledOldIsWhole({ before, states }: Case) {
  for (const [at, { entries }] of states.entries()) {
    for (const [path, text] of Object.entries(entries)) {
      const owner = path.replace(/\.filetree-\w{16}\.old\./, "")
      if (owner !== path && text !== before.entries[owner]) yield `${path} holds ${JSON.stringify(text)} at ${at}`
    }
  }
}

const holdsOldContent = ({ before, end }: Case, path: string) =>
  [...tokensIn(end, (each) => isBelow(each, [path]))].some((token) => tokensIn(before).has(token))

function* nothingIsLeft(each: Case) {
  const { scenario, exits, held, end, failed, met } = each
  for (const exit of exits) {
    if (Exit.isFailure(exit))
      for (const defect of Cause.defects(exit.cause)) yield `a defect: ${defect?.stack ?? defect}`
  }
  for (const path of held) yield `${path} is still open or locked`
  for (const path of Object.keys(end.entries).filter(isTemporary)) {
    const isTold = (met || scenario.rival?.foreign || isDone(each)) && isReported(each, path)
    const isOldTree = scenario.setsAside && !Exit.isSuccess(exits[0]) && holdsOldContent(each, path)
    const isExcused = isFailedCleanUp(failed) || (failed && scenario.mayLeave?.includes(path)) || isTold || isOldTree
    if (!isExcused) yield `${path} is left`
  }
}

/** All that is wrong with a run. */
export const complaintsAbout = (each: Case): Array<string> =>
  [nothingStoredIsGone, noFileHoldsStrangeBytes, theOutcomeIsTrue, whatIsCalledOldIsWhole, nothingIsLeft].flatMap(
    (rule) => [...rule(each)]
  )
