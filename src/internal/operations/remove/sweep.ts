/** One step of a removal: depth first, on a stack of its own, until its budget or its time is spent. */
import type { Task } from "../../driver/driver.js"
import { type Entry, pack, takeWhile, typeAt } from "../../driver/listing.js"
import type { Program } from "../../driver/program.js"
import { isIntact } from "./access.js"
import { enter, leave } from "./directory.js"
import type { Job, Swept } from "./frame.js"
import { removeLeaves } from "./leaf.js"
import { type Level, Site } from "./site.js"

// Bounds the wait for an interruption on a slow disk. It is real time on purpose: no result depends on it.
const STEP_MILLIS = 50
const BATCH = 64

function* removeBatch(site: Site, level: Level, entries: ReadonlyArray<Entry>): Program<void> {
  const { frame } = level
  if (!(yield* isIntact(site, level))) return
  const leaves: Array<Entry> = []
  for (const entry of entries) {
    if (entry.type === "Unnameable") frame.unnameable.push(entry.name)
    else leaves.push(entry)
  }
  const directories = yield* removeLeaves(site, level, leaves)
  if (directories.length > 0)
    frame.pending = pack(directories.map((name) => ({ name, type: "Directory" }))) + frame.pending
}

/** Deals with a level's next directory, or with the run of other entries before it. Gives how many it took. */
function* advance(site: Site, level: Level, budget: number): Program<number> {
  const { frame } = level
  const { only } = site.policy
  const isDirectory = typeAt(frame.pending, 0) === "Directory"
  const most = isDirectory ? 1 : Math.min(budget, BATCH)
  const { entries, rest } = takeWhile(
    frame.pending,
    (type, taken) => taken < most && (type === "Directory") === isDirectory
  )
  frame.pending = rest
  const allowed = only === undefined ? entries : entries.filter(({ name }) => only.has(site.pathOf(level, name)))
  if (!isDirectory) yield* removeBatch(site, level, allowed)
  else for (const { name } of allowed) yield* enter(site, level, name)
  return entries.length
}

/** Works on the top of a site. */
export function* sweep(site: Site, allowance: number): Program<Swept> {
  const deadline = Date.now() + STEP_MILLIS
  let budget = allowance
  do {
    const top = site.levels.at(-1)
    const parent = site.levels.at(-2)
    if (top === undefined) break
    if (top.frame.hold === "lost") Object.assign(top.frame, { pending: "", more: false })
    if (top.frame.pending !== "") budget -= yield* advance(site, top, budget)
    else if (parent === undefined || top.frame.more) break
    else {
      yield* leave(site, parent, top)
      budget--
    }
  } while (budget > 0 && Date.now() < deadline)
  return { frames: site.levels.map(({ frame }) => frame), tally: site.tally }
}

/** The step, in the form that a worker thread can be asked for. */
export const sweepTask: Task<Job, Swept> = {
  name: "sweep",
  program: ({ policy, frames, trail, budget }) => sweep(new Site(policy, frames, trail), budget)
}
