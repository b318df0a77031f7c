/** The walk that reads ahead: a traversal runs in the background, and the stream takes its results in order. */
import * as Effect from "effect/Effect"
import * as Fiber from "effect/Fiber"
import type * as Scope from "effect/Scope"
import type { PathError } from "../../../FileTreeError.js"
import type { Driver } from "../../driver/driver.js"
import { unpack } from "../../driver/listing.js"
import { progressOf } from "../../reporting/progress.js"
import type { Tests } from "../../selection/options.js"
import { type TreeEntry, treeEntryOf } from "../../selection/treeEntry.js"
import { begin } from "../../traversal/depthFirst.js"
import { FIRST_STEP, type Placement, traverse } from "../../traversal/lanes.js"
import { type Limits, Sequence } from "../../traversal/sequence.js"
import type { PlacedFailure, Tally } from "../../traversal/visitor.js"
import type { Report } from "./lazy.js"
import { type Found, type Walk, walking, type WalkPlan } from "./visitor.js"

/** In steps, each of at most about a thousand entries. */
const READ_AHEAD: Limits = { ready: 8, total: 96 }

const placement = ({ followLinks }: WalkPlan): Placement => (followLinks ? "anyThread" : "anyThreadBelowPins")

const entriesOf = (plan: WalkPlan, { listing, depths, details }: Found): Array<TreeEntry> =>
  unpack(listing).map(({ name, type }, index) =>
    treeEntryOf(plan, name, depths[index] ?? 0, { type, status: details[index] })
  )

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
  const results = new Sequence<Tally<Walk>>(READ_AHEAD)
  const entry = { name: plan.root, type: "Directory", followed: true } as const
  const first = driver.run(begin(walking, plan, { entry }, plan.asksToDescend ? 0 : FIRST_STEP))
  const traversal = traverse({ driver, visitor: walking, progress: progressOf({}), tests, results, placement }, first)
  return Effect.map(Effect.forkScoped(Effect.interruptible(traversal)), (fiber) => {
    let parts: ReturnType<typeof inOrder> = []
    const pull = (): Effect.Effect<Array<TreeEntry>, PathError> => {
      const part = parts.shift()
      if (Array.isArray(part)) return part.length > 0 ? Effect.succeed(part) : Effect.suspend(pull)
      if (part !== undefined) return Effect.flatMap(report(part.failure, part.relative), pull)
      return Effect.flatMap(results.take(), (tally) => {
        // Joining passes on a defect of the caller's tests.
        if (tally === undefined) return Effect.as(Fiber.join(fiber), [])
        parts = inOrder(plan, tally)
        return pull()
      })
    }
    return Effect.suspend(pull)
  })
}
