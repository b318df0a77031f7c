/** Keeping the hard links within a tree that is moved to another device. */
import { pathFromRoot } from "../../engine/selection/relative.js"
import { Errno } from "../../system/errno.js"
import { isFailure } from "../../system/failure.js"
import { call, type Program } from "../../system/program.js"
import { copyLeaf, type Leaf, type Outcome } from "./leaf.js"
import type { CopyPlan, FirstCopies } from "./plan.js"

/** Gives the copy at `address` another name. Its directory is closed by now, so the result is checked by identity. */
function* linkTo(address: string, id: string, name: string): Program<boolean> {
  if ((yield* call("link", address, name)) instanceof Errno) return false
  const status = yield* call("lstat", name)
  if (!(status instanceof Errno) && status.id === id) return true
  yield* call("unlink", name)
  return false
}

/** Copies a leaf, or links it to the copy of another of its names. Where a link cannot be made, it is copied again. */
export function* copyOrLink(plan: CopyPlan, firstCopies: FirstCopies, leaf: Leaf, relative: string): Program<Outcome> {
  const original = firstCopies.size === 0 ? undefined : yield* call("lstat", leaf.from.address)
  const first = original === undefined || original instanceof Errno ? undefined : firstCopies.get(original.id)
  if (first !== undefined) {
    const address = pathFromRoot(plan.style, plan.destinationAddress, first.relative)
    // With the first name's status, so that a change since that copy keeps the source from being removed.
    if (yield* linkTo(address, first.id, leaf.to.address)) return { original: first.original }
  }
  const outcome = yield* copyLeaf(plan, leaf)
  if (outcome === "kept" || isFailure(outcome)) return outcome
  if (outcome.original !== undefined && outcome.copy !== undefined && outcome.original.links > 1) {
    firstCopies.set(outcome.original.id, { relative, id: outcome.copy.id, original: outcome.original })
  }
  return outcome
}
