/** What every operation has around it: its span, its options, its driver, and the way from a program to a typed error. */
import * as Effect from "effect/Effect"
import type * as Tracer from "effect/Tracer"
import { PathError } from "../../FileTreeError.js"
import type { Restore } from "../drivers/budget.js"
import { withCurrentDriver } from "../drivers/current.js"
import type { BriefTask, Driver } from "../drivers/driver.js"
import { raised } from "../drivers/raise.js"
import type { FileSystem } from "../effect/index.js"
import { withCallbackFailures } from "../engine/callbacks.js"
import { type Failure, isFailure } from "../system/failure.js"
import type { Program } from "../system/program.js"
import type { ToError } from "./gather.js"
import { retryWhileHeld } from "./holders.js"
import type { OptionsReader } from "./options/read.js"
import type { Paths } from "./options/shared.js"

/** The name of an operation's span. */
export const spanName = (name: string): string => `FileTree.${name}`

/** Wraps an effect in an operation's span. A stack trace would only show this file. */
export const traced = <A, E, R>(
  name: string,
  attributes: Record<string, unknown>,
  effect: Effect.Effect<A, E, R>
): Effect.Effect<A, E, Exclude<R, Tracer.ParentSpan>> =>
  Effect.withSpan(effect, spanName(name), { attributes, captureStackTrace: false })

/** One call of an operation. */
export interface Invocation<Options, E> {
  /** The public name, for the span. */
  readonly name: string
  /** The span's attributes. A failure of the whole call is reported for `path`, or else for `from`. */
  readonly about: { readonly path?: string | undefined; readonly from?: string } & Record<string, unknown>
  readonly read: OptionsReader<Options>
  /** The options as they were passed. */
  readonly given: unknown
  /** What is wrong with the other arguments, if anything. */
  readonly flaw?: Failure | undefined
  /** The error of a call that has done nothing. */
  readonly toError: ToError<E>
}

/** Runs an operation in its span. Nothing is touched unless the options and the arguments are sound. */
export const operation = <Options extends object, E, A, BodyError, R>(
  { name, about, read, given, flaw, toError }: Invocation<Options, E>,
  body: (driver: Driver, options: Options) => Effect.Effect<A, BodyError, R>
): Effect.Effect<A, E | BodyError, FileSystem | R> => {
  const checked = Effect.suspend((): Effect.Effect<A, E | BodyError, FileSystem | R> => {
    const options = read(given, about.path ?? about.from)
    if (isFailure(options)) return Effect.fail(toError([new PathError(options)]))
    if (flaw !== undefined) return Effect.fail(toError([new PathError(flaw)]))
    const work = withCurrentDriver((driver) => body(driver, options))
    return Object.values(options).some((value) => typeof value === "function") ? withCallbackFailures(work) : work
  })
  return traced(name, about, checked)
}

/** Untyped code may pass anything, which is then reported as one bad path. */
const listOf = (paths: Paths): ReadonlyArray<string> =>
  typeof paths === "object" && paths?.[Symbol.iterator] ? Array.from(paths) : [paths as string]

/** For an operation on many paths. They are read once, so that running it again does not find a spent iterator. */
export const overPaths = <A, E, R>(
  paths: Paths,
  use: (list: ReadonlyArray<string>, about: Invocation<unknown, unknown>["about"]) => Effect.Effect<A, E, R>
): Effect.Effect<A, E, R> => {
  let list: ReadonlyArray<string> | undefined
  return Effect.suspend(() => {
    list ??= listOf(paths)
    return use(list, { path: list[0], count: list.length })
  })
}

/** Runs a program that has changed nothing when it fails as `Busy`, and fails with its failure. */
export const attempt = <A>(
  driver: Driver,
  program: () => Program<A | Failure>,
  restore?: Restore
): Effect.Effect<A, PathError> => retryWhileHeld(driver, raised(driver.run(program)), restore)

/** Runs a brief task: on a worker thread if the driver has one ready, and otherwise as any program. */
export const runBrief = <Input, Output>(
  driver: Driver,
  task: BriefTask<Input, Output>,
  input: Input
): Effect.Effect<Output> => driver.runBrief?.(task, input) ?? driver.run(() => task.program(input))

/** As `attempt`, for a brief task. */
export const attemptBrief = <Input, A>(
  driver: Driver,
  task: BriefTask<Input, A | Failure>,
  input: Input,
  restore?: Restore
): Effect.Effect<A, PathError> => retryWhileHeld(driver, raised(runBrief(driver, task, input)), restore)
