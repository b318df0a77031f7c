/** The walk that reads ahead: a traversal runs in the background, and the stream takes its results in order. */
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import type { PathError } from "../../../FileTreeError.js"
import type { Driver } from "../../drivers/driver.js"
import type { Placement } from "../../engine/lanes.js"
import { Runner } from "../../engine/runner.js"
import { type Details, entryTypeOf, type TreeEntry, withDetails } from "../../engine/selection/candidate.js"
import type { Tests } from "../../engine/selection/predicates.js"
import { pathFromRoot, relativeChild } from "../../engine/selection/relative.js"
import type { Limits } from "../../engine/sequence.js"
import type { PlacedFailure, Tally } from "../../engine/visitor.js"
import { headOf } from "../../path/spelling.js"
import { nextOffset, typeAt } from "../../system/listing.js"
import type { Report } from "./lazy.js"
import { rootEntryOf, type WalkPlan } from "./rules.js"
import { type Found, type Walk, walking } from "./visitor.js"

/** A walk makes calls for directories only, so a step can take more entries in the same time. */
const STEP_SCALE = 4

/** In steps, each of at most about 4,000 entries. */
const READ_AHEAD: Limits = { ready: 4, total: 48 }

const placement = ({ followLinks }: WalkPlan): Placement => (followLinks ? "anyThread" : "anyThreadBelowPins")

const detailsAt = (details: Found["details"], index: number): Details => ({
  size: details[5 * index] ?? 0,
  mtimeMs: details[5 * index + 1] ?? 0,
  mode: details[5 * index + 2] ?? 0,
  uid: details[5 * index + 3] ?? 0,
  gid: details[5 * index + 4] ?? 0
})

const entriesOf = ({ style, root, details: wantsDetails }: WalkPlan, found: Found): Array<TreeEntry> => {
  const { text, depths, details } = found
  const entries: Array<TreeEntry> = []
  const rootHead = headOf(style, root)
  let offset = 0
  for (const depth of depths) {
    const start = nextOffset(text, offset)
    const directory = text.slice(offset, start - 1)
    const relativeHead = relativeChild(directory, "")
    const head = directory === "" ? rootHead : pathFromRoot(style, root, relativeHead)
    for (offset = start; text.charCodeAt(offset) !== 0;) {
      const next = nextOffset(text, offset)
      const name = text.slice(offset + 1, next - 1)
      const entry = { path: head + name, type: entryTypeOf(typeAt(text, offset)), depth }
      entries.push(wantsDetails ? withDetails(entry, relativeHead + name, detailsAt(details, entries.length)) : entry)
      offset = next
    }
    offset++
  }
  return entries
}

/** A step's entries, with each of its failures in its place among them. */
const inOrder = (plan: WalkPlan, { output, failures }: Tally<Walk>): Array<Array<TreeEntry> | PlacedFailure> => {
  const entries = entriesOf(plan, output)
  if (failures.length === 0) return [entries]
  const parts = failures.flatMap((failure, index) => [
    entries.slice(failures[index - 1]?.after, failure.after),
    failure
  ])
  return [...parts, entries.slice(failures.at(-1)?.after)]
}

/** Starts the traversal, and gives the effect that takes its next entries, and none at the end. */
export const walkAhead = (
  driver: Driver,
  plan: WalkPlan,
  tests: Tests,
  report: Report
): Effect.Effect<Effect.Effect<Array<TreeEntry>, PathError>, never, Scope.Scope> => {
  const runner = new Runner({ driver, visitor: walking, tests, placement, stepScale: STEP_SCALE })
  return Effect.map(runner.runAhead(plan, rootEntryOf(plan), READ_AHEAD), (nextTally) => {
    let parts: ReturnType<typeof inOrder> = []
    const pull = (): Effect.Effect<Array<TreeEntry>, PathError> => {
      const part = parts.shift()
      if (Array.isArray(part)) return part.length > 0 ? Effect.succeed(part) : Effect.suspend(pull)
      if (part !== undefined) return Effect.flatMap(report(part.failure, part.relative), pull)
      return Effect.flatMap(nextTally, (tally) => {
        if (tally === undefined) return Effect.succeed([])
        parts = inOrder(plan, tally)
        return pull()
      })
    }
    return Effect.suspend(pull)
  })
}
