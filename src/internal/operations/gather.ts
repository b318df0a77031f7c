/** Goes on after failures, retries the transient ones, and ends with one error that holds them all. */
import type * as Arr from "effect/Array"
import * as Effect from "effect/Effect"
import type * as Schedule from "effect/Schedule"
import { type FileTreeError, isTransient, PathError } from "../../FileTreeError.js"
import type { Driver } from "../drivers/driver.js"
import { isTransientReason } from "../system/errno.js"
import { checkPath, type Failure, isFailure } from "../system/failure.js"
import { sentence } from "../system/message.js"
import { outlastHolders } from "./holders.js"
import type { OptionsReader } from "./options/read.js"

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

/** Gives a call's clean options, or fails the whole call. The failure is reported for `path`, the call's first. */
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
  readonly settle?: Effect.Effect<ReadonlyArray<Failure>> | undefined
  readonly toError: ToError<E>
  readonly retry: Schedule.Schedule<unknown, E> | undefined
}

const failuresOf = (failed: ItemFailures<unknown>): Array<Failure> => failed.map(([, failure]) => failure)

/** Each run goes over the items: first all, and then those with a transient failure. It gives all the failures left. */
const nextPass = <Item>({ items, pass }: Pick<Work<Item, never>, "items" | "pass">): Effect.Effect<Array<Failure>> => {
  let left = new Set<Item>()
  let failed: ItemFailures<Item> = []
  return Effect.map(
    Effect.suspend(() => pass(left.size === 0 ? items : [...left])),
    (fresh) => {
      failed = [...failed.filter(([item]) => !left.has(item)), ...fresh]
      left = new Set(fresh.filter(([, { reason }]) => isTransientReason(reason)).map(([item]) => item))
      return failuresOf(failed)
    }
  )
}

/** Makes passes until no failure is transient, or neither the wait for holders nor `retry` allows another. */
const allPasses = <Item, E extends FileTreeError>(
  driver: Driver,
  work: Work<Item, E>
): Effect.Effect<Array<Failure>> => {
  if (work.retry === undefined && !driver.waitsForHolders) return Effect.map(work.pass(work.items), failuresOf)
  const attempt = outlastHolders(driver, nextPass(work), (failures) => failures)
  if (work.retry === undefined) return attempt
  let last: Array<Failure> = []
  return Effect.flatMap(attempt, (failures) => failWithAll((last = failures), work.toError)).pipe(
    Effect.retry({ schedule: work.retry, while: isTransient }),
    Effect.ignore,
    Effect.map(() => last)
  )
}

/** Does the work, and fails with all the failures that are left. The effect is good for one run. */
export const gather = <Item, E extends FileTreeError>(driver: Driver, work: Work<Item, E>): Effect.Effect<void, E> => {
  const { settle, toError } = work
  const passes = Effect.suspend(() => allPasses(driver, work))
  if (settle === undefined) return Effect.flatMap(passes, (failures) => failWithAll(failures, toError))
  return Effect.uninterruptibleMask((restore) =>
    Effect.flatMap(
      Effect.onError(restore(passes), () => settle),
      (failures) => Effect.flatMap(settle, (late) => failWithAll([...failures, ...late], toError))
    )
  )
}
