/** Pausing a step to ask one of the caller's tests, which are effects and so cannot run inside a program. */
import type { Fork, Program } from "../system/program.js"
import { reportLosses } from "./directories.js"
import { type Frame, isLost } from "./frame.js"
import { type Candidate, type TreeEntry, treeEntryOf } from "./selection/candidate.js"
import type { Level, Step, Types } from "./visitor.js"

/** Entries for one of the caller's tests to judge. */
export interface Question {
  readonly test: "filter" | "descend"
  readonly entries: ReadonlyArray<TreeEntry>
  /** The frames of the paused step. Their addresses may be others when it goes on. */
  readonly frames: () => ReadonlyArray<Frame<unknown>>
}

/** An empty fork that carries a question. Only `untilQuestion` looks at it. */
interface Pause extends Fork {
  readonly question: Question
}

const isPause = (request: object): request is Pause => "question" in request

/** Asks a test about a level's entries. If it gives no answer, none passes, and the step stops. */
export function* ask<T extends Types>(
  step: Step<T>,
  test: Question["test"],
  level: Level<T>,
  candidates: ReadonlyArray<Candidate>
): Program<ReadonlyArray<boolean>> {
  if (step.stopped || isLost(level.frame)) return []
  const entries = candidates.map((candidate) =>
    treeEntryOf(step.plan, step.relativeOf(level, candidate.name), level.frame.depth + 1, candidate)
  )
  const frames = (): Array<Frame<unknown>> => step.levels.map(({ frame }) => frame)
  const pause: Pause = { name: "fork", parts: [], width: 1, question: { test, entries, frames } }
  const answers = yield pause
  reportLosses(step)
  if (Array.isArray(answers)) return isLost(level.frame) ? [] : answers
  step.stopped = true
  return []
}

/** Runs a program, from its start or with the answers that it waits for, up to its next question or its end. */
export function* untilQuestion<A>(
  program: Program<A>,
  answers: ReadonlyArray<boolean> | undefined
): Program<IteratorResult<Question, A>> {
  let next = program.next(answers)
  while (!next.done) {
    if (isPause(next.value)) return { value: next.value.question }
    next = program.next(yield next.value)
  }
  return next
}
