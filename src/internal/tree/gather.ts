/** Goes on after failures, retries the transient ones, and ends with one error that holds them all. */
import * as Arr from "effect/Array"
import * as Effect from "effect/Effect"
import * as Either from "effect/Either"
import * as Order from "effect/Order"
import type * as Schedule from "effect/Schedule"
import { type FileTreeError, isTransient, PathError } from "../../FileTreeError.js"
import type { Fault } from "../fault.js"
import { passesByItself } from "../reason.js"
import { sentence } from "../wording.js"
import { checkPath, type Complaint } from "./options.js"

/** A piece of work, and the faults that it met. */
export interface Setback<Item> {
  readonly item: Item
  readonly faults: ReadonlyArray<Fault>
}

/** Builds an operation's error from its failures and what it has achieved so far. */
export type ToError<E> = (failures: Arr.NonEmptyReadonlyArray<PathError>) => E

const byPath = Order.mapInput(Order.string, (fault: Fault) => fault.path)

/** Fails with the faults, sorted and each only once, if there are any. */
export const failWithAll = <E>(faults: ReadonlyArray<Fault>, toError: ToError<E>): Effect.Effect<void, E> => {
  if (faults.length === 0) return Effect.void
  const distinct = new Map(faults.map((fault) => [sentence(fault), fault]))
  const failures = Arr.sort(distinct.values(), byPath).map((fault) => new PathError(fault))
  return Arr.isNonEmptyReadonlyArray(failures) ? Effect.fail(toError(failures)) : Effect.void
}

/** Fails a whole call if there are complaints about its options. They are charged to its first path. */
export const requireOptions = <E>(
  paths: ReadonlyArray<string>,
  syscall: string,
  complaints: ReadonlyArray<Complaint | undefined>,
  toError: ToError<E>
): Effect.Effect<void, E> =>
  failWithAll(
    complaints.flatMap((complaint) => (complaint ? [{ path: String(paths[0] ?? ""), syscall, ...complaint }] : [])),
    toError
  )

/** The error of an operation on one path. */
export const firstFailure: ToError<PathError> = ([first]) => first

/** Parts the paths that no system accepts, as setbacks, from the others. */
export const sortOutInvalid = (
  paths: ReadonlyArray<string>,
  syscall: string
): [Array<Setback<string>>, Array<string>] =>
  Arr.partitionMap(paths, (path) => {
    const fault = checkPath(path, syscall)
    return fault === undefined ? Either.right(path) : Either.left({ item: path, faults: [fault] })
  })

/** An operation on many items. */
export interface Work<Item, E> {
  readonly items: ReadonlyArray<Item>
  /** Goes once over some items. */
  readonly pass: (items: ReadonlyArray<Item>) => Effect.Effect<ReadonlyArray<Setback<Item>>>
  /** Runs after the last pass, and also after an interruption. */
  readonly settle?: Effect.Effect<ReadonlyArray<Fault>>
  readonly toError: ToError<E>
  readonly retry: Schedule.Schedule<unknown, E> | undefined
}

const isPassing = ({ faults }: Setback<unknown>): boolean => faults.some(({ reason }) => passesByItself(reason))

/** Goes over the items, and as `retry` allows, again over those with a transient failure. */
export const gather = <Item, E extends FileTreeError>(work: Work<Item, E>): Effect.Effect<void, E> =>
  Effect.suspend(() => {
    const { pass, settle, toError, retry } = work
    let left = work.items
    let setbacks: ReadonlyArray<Setback<Item>> = []
    const faults = (): Array<Fault> => setbacks.flatMap((setback) => setback.faults)

    const attempt = Effect.map(
      Effect.suspend(() => pass(left)),
      (fresh) => {
        setbacks = [...setbacks.filter((setback) => !isPassing(setback)), ...fresh]
        left = fresh.filter(isPassing).map(({ item }) => item)
      }
    )
    const attempts =
      retry === undefined
        ? attempt
        : Effect.flatMap(attempt, () => failWithAll(faults(), toError)).pipe(
            Effect.retry({ schedule: retry, while: isTransient }),
            Effect.ignore
          )
    if (settle === undefined) return Effect.flatMap(attempts, () => failWithAll(faults(), toError))
    return Effect.uninterruptibleMask((restore) =>
      restore(attempts).pipe(
        Effect.onError(() => settle),
        Effect.zipRight(settle),
        Effect.flatMap((late) => failWithAll([...faults(), ...late], toError))
      )
    )
  })
