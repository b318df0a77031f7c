/** Goes on after failures, retries the transient ones, and ends with one error that holds them all. */
import type * as Arr from "effect/Array"
import * as Effect from "effect/Effect"
import type * as Schedule from "effect/Schedule"
import { type FileTreeError, isTransient, PathError } from "../../FileTreeError.js"
import { type Failure, isFailure } from "../errors/failure.js"
import { isTransientReason } from "../errors/reason.js"
import { sentence } from "../errors/message.js"
import { checkPath } from "../options/paths.js"
import type { OptionsReader } from "../options/read.js"

/** Failures, each with the item of work that met it. An item may appear several times. */
export type ItemFailures<Item> = ReadonlyArray<readonly [item: Item, failure: Failure]>

/** Builds an operation's error from its failures and what it has achieved so far. */
export type ToError<E> = (failures: Arr.NonEmptyReadonlyArray<PathError>) => E

const byPath = (a: Failure, b: Failure): number => (a.path < b.path ? -1 : a.path > b.path ? 1 : 0)

/** Fails with the failures, sorted and each only once, if there are any. */
export const failWithAll = <E>(failures: ReadonlyArray<Failure>, toError: ToError<E>): Effect.Effect<void, E> => {
  if (failures.length === 0) return Effect.void
  const distinct = new Map(failures.map((failure) => [sentence(failure), failure]))
  const [first, ...rest] = Array.from(distinct.values())
    .sort(byPath)
    .map((failure) => new PathError(failure))
  return first === undefined ? Effect.void : Effect.fail(toError([first, ...rest]))
}

/** Gives a call's clean options, or fails the whole call. The failure is charged to `path`, the call's first. */
export const requireOptions = <Options extends object, E>(
  read: OptionsReader<Options>,
  given: unknown,
  path: string | undefined,
  toError: ToError<E>
): Effect.Effect<Options, E> =>
  Effect.suspend(() => {
    const options = read(given, path)
    return isFailure(options) ? Effect.fail(toError([new PathError(options)])) : Effect.succeed(options)
  })

/** The error of an operation on one path. */
export const firstFailure: ToError<PathError> = ([first]) => first

/** Separates the paths that no system accepts, with their failures, from the others. */
export const sortOutInvalid = (
  paths: ReadonlyArray<string>,
  syscall: string
): [invalid: ItemFailures<string>, valid: Array<string>] => {
  const invalid: Array<[string, Failure]> = []
  const valid: Array<string> = []
  for (const path of paths) {
    const failure = checkPath(path, syscall)
    if (failure === undefined) valid.push(path)
    else invalid.push([path, failure])
  }
  return [invalid, valid]
}

/** An operation on many items. */
export interface Work<Item, E> {
  readonly items: ReadonlyArray<Item>
  /** Goes once over some items. */
  readonly pass: (items: ReadonlyArray<Item>) => Effect.Effect<ItemFailures<Item>>
  /** Runs after the last pass, and also after an interruption. */
  readonly settle?: Effect.Effect<ReadonlyArray<Failure>>
  readonly toError: ToError<E>
  readonly retry: Schedule.Schedule<unknown, E> | undefined
}

const failuresOf = (failed: ItemFailures<unknown>): Array<Failure> => failed.map(([, failure]) => failure)

/** Goes over the items, and again over those with a transient failure for as long as `schedule` allows. */
const passAgain = <Item, E extends FileTreeError>(
  { items, pass, toError }: Work<Item, E>,
  schedule: Schedule.Schedule<unknown, E>
): Effect.Effect<ItemFailures<Item>> => {
  let left = new Set<Item>()
  let failed: ItemFailures<Item> = []
  return Effect.suspend(() => pass(left.size === 0 ? items : [...left])).pipe(
    Effect.flatMap((fresh) => {
      failed = [...failed.filter(([item]) => !left.has(item)), ...fresh]
      left = new Set(fresh.filter(([, { reason }]) => isTransientReason(reason)).map(([item]) => item))
      return failWithAll(failuresOf(failed), toError)
    }),
    Effect.retry({ schedule, while: isTransient }),
    Effect.ignore,
    Effect.map(() => failed)
  )
}

/** Does the work, and fails with all the failures that are left. The effect is good for one run. */
export const gather = <Item, E extends FileTreeError>(work: Work<Item, E>): Effect.Effect<void, E> => {
  const { items, pass, settle, toError, retry } = work
  const passes = retry === undefined ? pass(items) : passAgain(work, retry)
  if (settle === undefined) return Effect.flatMap(passes, (failed) => failWithAll(failuresOf(failed), toError))
  return Effect.uninterruptibleMask((restore) =>
    Effect.flatMap(
      Effect.onError(restore(passes), () => settle),
      (failed) => Effect.flatMap(settle, (late) => failWithAll([...failuresOf(failed), ...late], toError))
    )
  )
}
