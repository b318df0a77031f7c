/** One call of `trim`, as its parts share it. */
import type * as Effect from "effect/Effect"
import type { PlacedFailure } from "../../engine/visitor.js"
import type { Failure } from "../../system/failure.js"
import type { Portion, RemovalLimits, RemovalOptions, Remover } from "../remove/remover.js"
import type { StrictRemoval } from "../remove/strict.js"

/** One call of `trim`. */
export interface Trimming<Options extends RemovalOptions = RemovalOptions> {
  readonly root: string
  readonly call: StrictRemoval<Options>
  readonly limits: RemovalLimits
  readonly remover: Remover
  readonly fail: (failure: Failure) => void
  /** Removes some entries below the root. It reports their failures, and gives them too. */
  readonly remove: (portion: Portion) => Effect.Effect<ReadonlyArray<PlacedFailure>>
  /** By name, the ids of the children whose removal has failed. They may be half gone, so a retry finishes them. */
  readonly unfinished: Map<string, string>
  /** The same for those that were set aside: by their paths, where they are now. */
  readonly setAside: Map<string, string>
}
