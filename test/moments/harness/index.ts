/**
 * Runs a call in memory, again and again, and lets one thing happen at each of its system calls in turn. `npm test`
 * tries a sample. A failure names its moment, and `MOMENT="<that name>" npx vitest run test/moments` replays it.
 */
import { Cause, Exit } from "effect"
import { setImmediate } from "node:timers/promises"
import { describe, expect, it } from "vitest"
import { shareOf, sized } from "../../support/size.js"
import { complaintsAbout } from "./rules.js"
import type { Scenario } from "./scenario.js"
import type { Moment } from "./stepwise.js"
import { ACTS, type Disturbance, stateAfter, trial } from "./trial.js"

/** How many moments of each kind the quick run tries, and how many schedules the whole one. */
const SAMPLE = 1
const SEEDS = 150

const REPLAYED = process.env.MOMENT

const faultAt = (moments: ReadonlyArray<Moment>, at: number) => {
  const { name } = moments[at]
  return { name, nth: moments.slice(0, at).filter((moment) => moment.name === name).length }
}

/** The guards climb to the root. Nothing that a neighbour does can change what they find there. */
const isAloof = ({ name, paths }: Moment) =>
  /^(cwd|stat|realpath|unpin|mounts)$/.test(name) && paths.every((path) => /(^|\/)\.\.?$/.test(path))

const neighboursAt = ({ entries }: Scenario, moments: ReadonlyArray<Moment>, first = 0) => {
  const distinct = [...moments.keys()].filter((at) => at === first || (at > first && !isAloof(moments[at - 1])))
  return entries.flatMap((path) => Object.keys(ACTS).flatMap((act) => distinct.map((at) => ({ at, act, path }))))
}

/** The neighbour acts at each moment of the longest undo, which follows the last call whose failure changes nothing. */
const duringUndo = async (scenario: Scenario, moments: ReadonlyArray<Moment>) => {
  const { entries: before } = await stateAfter(scenario)
  for (let at = moments.length - 1; at >= 0; at--) {
    const fault = faultAt(moments, at)
    const run = await trial(scenario, { fault })
    const isUndone = Object.keys(scenario.changes).every((path) => run.end.entries[path] === before[path])
    if (Exit.isSuccess(run.exits[0]) || !isUndone) continue
    return neighboursAt(scenario, run.moments, at).map((neighbour) => ({ neighbour, fault }))
  }
  return []
}

/** Every disturbance of each kind, given the calls of an undisturbed run. */
const KINDS: Record<
  string,
  (scenario: Scenario, moments: Array<Moment>) => Array<Disturbance> | Promise<Array<Disturbance>>
> = {
  kill: () => [{ kills: true }],
  fault: (_, moments) => moments.map((_moment, at) => ({ fault: faultAt(moments, at) })),
  interruption: (_, moments) => moments.map((_moment, at) => ({ interruptAt: at })),
  neighbour: (scenario, moments) => neighboursAt(scenario, moments).map((neighbour) => ({ neighbour })),
  "neighbour, then interruption": (scenario, moments) =>
    neighboursAt(scenario, moments).map((neighbour) => ({ neighbour, interruptAt: neighbour.at })),
  "fault, then neighbour": (scenario, moments) =>
    scenario.isAtomic && sized(REPLAYED, true) ? duringUndo(scenario, moments) : [],
  rival: ({ rival }, moments) =>
    rival
      ? [...moments.map((_, rivalAt) => ({ rivalAt })), ...Array.from({ length: SEEDS }, (_, seed) => ({ seed }))]
      : []
}

const nameOf = ({ fault, interruptAt, kills, neighbour, rivalAt, seed }: Disturbance) =>
  [
    kills && "killed",
    fault && `${fault.name} ${fault.nth} fails`,
    neighbour && `a neighbour ${neighbour.act} ${neighbour.path} at ${neighbour.at}`,
    interruptAt !== undefined && `interrupted at ${interruptAt}`,
    rivalAt !== undefined && `a rival at ${rivalAt}`,
    seed !== undefined && `a rival with seed ${seed}`
  ]
    .filter(Boolean)
    .join(", ")

const accountOf = ({ moments, exits, end, log }) =>
  [
    ...moments.map(({ name, paths }, index) => `${index} ${name} ${paths.join(" ")}`),
    ...exits.map((exit) => (Exit.isSuccess(exit) ? "success" : Cause.pretty(exit.cause).split("\n")[0])),
    ...log,
    JSON.stringify(end.entries)
  ].join("\n")

const tryEach = async (title: string, scenario: Scenario) => {
  const calm = await trial(scenario, {})
  const [before, after] = [await stateAfter(scenario), calm.end]
  const promised = Object.entries({ ...before.entries, ...scenario.changes }).filter(([, text]) => text !== null)
  expect([calm.exits[0]._tag, after.entries], accountOf(calm)).toEqual(["Success", Object.fromEntries(promised)])

  const own = () => scenario.run
  const known = new Map()
  const ordersWith = async ({ neighbour, rivalAt, seed }: Disturbance) => {
    if (neighbour === undefined && rivalAt === undefined && seed === undefined) return {}
    const key = neighbour && `${neighbour.act} ${neighbour.path}`
    const other = neighbour ? (fs) => ACTS[neighbour.act](fs, neighbour.path) : () => scenario.rival.run
    if (!known.has(key)) {
      const both = [await stateAfter(scenario, own, other), await stateAfter(scenario, other, own)]
      known.set(key, { other: await stateAfter(scenario, other), both })
    }
    return known.get(key)
  }

  const failures = []
  for (const list of Object.values(KINDS)) {
    const all = await list(scenario, calm.moments)
    const chosen = REPLAYED
      ? all.filter((disturbance) => `${title}: ${nameOf(disturbance)}` === REPLAYED)
      : shareOf(all, title.length, Math.ceil(all.length / SAMPLE))
    for (const disturbance of chosen) {
      // Memory never waits, and Vitest has messages to answer.
      await setImmediate()
      const outcome = await trial(scenario, disturbance)
      const orders = { before, after, ...(await ordersWith(disturbance)) }
      const complaints = complaintsAbout({ title, scenario, disturbance, ...orders, ...outcome })
      if (complaints.length === 0) continue
      failures.push(`MOMENT="${title}: ${nameOf(disturbance)}": ${complaints.join("; ")}`)
      if (REPLAYED) failures.push(accountOf(outcome))
    }
  }
  if (failures.length > 0) expect.fail(failures.join("\n"))
}

/** Declares a test for each scenario. */
export const atEveryMoment = (scenarios: Record<string, Scenario>) =>
  describe("at every moment", () => {
    for (const [title, scenario] of Object.entries(scenarios)) {
      if (!REPLAYED || REPLAYED.startsWith(`${title}: `)) it(title, () => tryEach(title, scenario), 300_000)
      else it.skip(title)
    }
  })
