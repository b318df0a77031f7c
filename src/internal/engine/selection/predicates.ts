/** Runs the predicates that callers give, such as `filter` and `descend`. */
import * as Effect from "effect/Effect"
import * as Predicate from "effect/Predicate"
import { runCallback } from "../callbacks.js"
import type { TreeEntry } from "./candidate.js"

type Answer = boolean | Effect.Effect<boolean> | PromiseLike<boolean>

/** A test of an entry. It may answer with an effect or a Promise; a rejection is a defect. */
export type Test<Entry> = (entry: Entry) => Answer

const asEffect = (answer: boolean | Effect.Effect<boolean>): Effect.Effect<boolean> =>
  typeof answer === "boolean" ? Effect.succeed(answer) : answer

/** Untyped tests answer with such things as a regular expression's match, which count as they do for `Array.filter`. */
const resolve = (answer: Answer): boolean | Effect.Effect<boolean> => {
  if (typeof answer === "boolean") return answer
  if (!Effect.isEffect(answer) && !Predicate.isPromiseLike(answer)) return Boolean(answer)
  const awaited = Effect.isEffect(answer) ? runCallback(answer) : Effect.promise(() => Promise.resolve(answer))
  return Effect.flatMap(awaited, (inner) => asEffect(resolve(inner)))
}

/** Applies a test, and makes no effect for one that answers at once. */
export const answerOf = <Entry>(test: Test<Entry>, entry: Entry): boolean | Effect.Effect<boolean> =>
  resolve(test(entry))

/** Applies a test. With none, everything passes. */
export const passes = <Entry>(test: Test<Entry> | undefined, entry: Entry): Effect.Effect<boolean> =>
  test === undefined ? Effect.succeed(true) : Effect.suspend(() => asEffect(answerOf(test, entry)))

/** The caller's tests. */
export interface Tests {
  readonly filter?: Test<TreeEntry> | undefined
  readonly descend?: Test<TreeEntry> | undefined
}

/** Applies a test to entries, one after another. */
export const answersOf = (
  test: Test<TreeEntry> | undefined,
  entries: ReadonlyArray<TreeEntry>
): Effect.Effect<Array<boolean>> =>
  Effect.gen(function* () {
    const answers: Array<boolean> = []
    for (const entry of entries) {
      const answer = test === undefined || answerOf(test, entry)
      answers.push(typeof answer === "boolean" ? answer : yield* answer)
    }
    return answers
  })
