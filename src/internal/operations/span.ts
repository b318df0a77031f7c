/** The span around each public operation. */
import * as Effect from "effect/Effect"
import type * as Tracer from "effect/Tracer"
import type { Paths } from "./options/shared.js"

/** The name of an operation's span. */
export const spanName = (operation: string): string => `FileTree.${operation}`

/** Wraps an operation in its span. A stack trace would only show this file. */
export const traced = <A, E, R>(
  operation: string,
  attributes: Record<string, unknown>,
  effect: Effect.Effect<A, E, R>
): Effect.Effect<A, E, Exclude<R, Tracer.ParentSpan>> =>
  Effect.withSpan(effect, spanName(operation), { attributes, captureStackTrace: false })

/** Untyped code may pass anything, which is then reported as one bad path. */
const listOf = (paths: Paths): ReadonlyArray<string> =>
  typeof paths === "object" && paths?.[Symbol.iterator] ? Array.from(paths) : [paths as string]

/** Wraps an operation on many paths. They are read once, so that running it again does not find a spent iterator. */
export const overPaths = <A, E, R>(
  operation: string,
  paths: Paths,
  use: (list: ReadonlyArray<string>) => Effect.Effect<A, E, R>
): Effect.Effect<A, E, Exclude<R, Tracer.ParentSpan>> => {
  let list: ReadonlyArray<string> | undefined
  return Effect.suspend(() => {
    list ??= listOf(paths)
    return traced(operation, { path: list[0], count: list.length }, use(list))
  })
}
