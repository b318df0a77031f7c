/** Goes on after failures, retries the transient ones, and ends with one error that holds them all. */
import * as Arr from "effect/Array"
import * as Effect from "effect/Effect"
import * as Either from "effect/Either"
import * as Order from "effect/Order"
import type * as Schedule from "effect/Schedule"
import { type FileTreeError, isTransient, PathError } from "../../FileTreeError.js"
import type { Failure } from "../errors/failure.js"
import { isTransientReason } from "../errors/reason.js"
import { sentence } from "../errors/message.js"
import { checkPath, type Complaint } from "../options/options.js"

/** A piece of work, and the failures that it met. */
export interface Setback<Item> {
  readonly item: Item
  readonly failures: ReadonlyArray<Failure>
}

/** Builds an operation's error from its failures and what it has achieved so far. */
export type ToError<E> = (failures: Arr.NonEmptyReadonlyArray<PathError>) => E

const byPath = Order.mapInput(Order.string, (failure: Failure) => failure.path)

/** Fails with the failures, sorted and each only once, if there are any. */
const failWithAll = <E>(failures: ReadonlyArray<Failure>, toError: ToError<E>): Effect.Effect<void, E> => {
  if (failures.length === 0) return Effect.void
  const distinct = new Map(failures.map((failure) => [sentence(failure), failure]))
  const errors = Arr.sort(distinct.values(), byPath).map((failure) => new PathError(failure))
  return Arr.isNonEmptyReadonlyArray(errors) ? Effect.fail(toError(errors)) : Effect.void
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
    const failure = checkPath(path, syscall)
    return failure === undefined ? Either.right(path) : Either.left({ item: path, failures: [failure] })
  })

/** An operation on many items. */
export interface Work<Item, E> {
  readonly items: ReadonlyArray<Item>
  /** Goes once over some items. */
  readonly pass: (items: ReadonlyArray<Item>) => Effect.Effect<ReadonlyArray<Setback<Item>>>
  /** Runs after the last pass, and also after an interruption. */
  readonly settle?: Effect.Effect<ReadonlyArray<Failure>>
  readonly toError: ToError<E>
  readonly retry: Schedule.Schedule<unknown, E> | undefined
}

const isPassing = ({ failures }: Setback<unknown>): boolean => failures.some(({ reason }) => isTransientReason(reason))

const failuresOf = (setbacks: ReadonlyArray<Setback<unknown>>): Array<Failure> =>
  setbacks.flatMap(({ failures }) => failures)

/** Goes over the items, and again over those with a transient failure for as long as `schedule` allows. */
const passAgain = <Item, E extends FileTreeError>(
  { items, pass, toError }: Work<Item, E>,
  schedule: Schedule.Schedule<unknown, E>
): Effect.Effect<ReadonlyArray<Setback<Item>>> => {
  let left = items
  let setbacks: ReadonlyArray<Setback<Item>> = []
  return Effect.suspend(() => pass(left)).pipe(
    Effect.flatMap((fresh) => {
      setbacks = [...setbacks.filter((setback) => !isPassing(setback)), ...fresh]
      left = fresh.filter(isPassing).map(({ item }) => item)
      return failWithAll(failuresOf(setbacks), toError)
    }),
    Effect.retry({ schedule, while: isTransient }),
    Effect.ignore,
    Effect.map(() => setbacks)
  )
}

/** Does the work, and fails with all the failures that are left. The effect is good for one run. */
export const gather = <Item, E extends FileTreeError>(work: Work<Item, E>): Effect.Effect<void, E> => {
  const { items, pass, settle, toError, retry } = work
  const passes = retry === undefined ? pass(items) : passAgain(work, retry)
  if (settle === undefined) return Effect.flatMap(passes, (setbacks) => failWithAll(failuresOf(setbacks), toError))
  return Effect.uninterruptibleMask((restore) =>
    Effect.flatMap(
      Effect.onError(restore(passes), () => settle),
      (setbacks) => Effect.flatMap(settle, (late) => failWithAll([...failuresOf(setbacks), ...late], toError))
    )
  )
}
