/** The order among this thread's commits. Two that meet in an entry run one after the other, and the rest side by side. */
import type * as Effect from "effect/Effect"
import { type Latch, makeLatch } from "../../../effect/index.js"
import type { ServiceSyntax } from "../../../service/syntax.js"
import type { Arrival, CommitPlan, Original } from "./plan.js"

/** Entries are known by identities, which are the same through every `FileSystem` that leads to them. */
const keysOf = (syntax: ServiceSyntax, entry: Original | Arrival): Array<string> => [
  ...("source" in entry ? [entry.source.status.id] : []),
  ...(entry.above
    ? [`${entry.above.source.status.id}/${syntax.key(("goal" in entry ? entry.goal : entry.spot).name)}`]
    : [])
]

const meet = (a: ReadonlySet<string>, b: ReadonlySet<string>): boolean => {
  const [fewer, more] = a.size < b.size ? [a, b] : [b, a]
  for (const key of fewer) if (more.has(key)) return true
  return false
}

/** In the order of their first requests. */
const turns: Set<Turn> = new Set()

/** One commit's place in the queue. */
export class Turn {
  #changed: ReadonlySet<string> = new Set()
  /** What it changes, and what it relies on. */
  #used: ReadonlySet<string> = new Set()
  #isRunning = false
  readonly #ended: Latch = makeLatch()

  /** Takes the turn for a plan, or else gives what to wait for before asking again. */
  request(syntax: ServiceSyntax, plan: CommitPlan, unlocked: ReadonlyArray<Original>): Effect.Effect<void> | undefined {
    const keys = (entries: Iterable<Original | Arrival>): Array<string> =>
      [...entries].flatMap((entry) => keysOf(syntax, entry))
    this.#changed = new Set(keys([...plan.leaving, ...plan.arrivals, ...plan.amended, ...unlocked]))
    this.#used = new Set([
      ...this.#changed,
      ...keys(plan.onTheWay),
      ...[...plan.borrowed].map(({ status }) => status.id)
    ])
    const queue = [...turns.add(this)]
    const place = queue.indexOf(this)
    const ahead = queue.findLast(
      (other, index) =>
        (index < place || other.#isRunning) && (meet(this.#changed, other.#used) || meet(other.#changed, this.#used))
    )
    this.#isRunning = ahead === undefined
    return ahead && ahead.#ended.await
  }

  /** Leaves the queue. */
  end(): void {
    turns.delete(this)
    this.#ended.openNow()
  }
}
