/** Ways to read and compare routes that the derived calls share. */
import { type Route, type Step, UP } from "./route.js"
import type { Syntax } from "./syntax.js"

/** Why a call has no answer, in plain words. */
export interface Objection {
  readonly objection: string
}

/** Reads a path for a derived call. */
export const routeOf = (syntax: Syntax, path: string): Route => syntax.parse(syntax.unify?.(path) ?? path)

/** The directory that a route leads to, even if it is spelled as a file. */
export const asDirectory = (syntax: Syntax, route: Route): Route => ({
  ...(syntax.enter?.(route) ?? route),
  kind: "directory"
})

/** Whether two routes are on one volume. */
export const sameVolume = ({ keyOf, defaultVolume = "" }: Syntax, a: Route, b: Route): boolean =>
  keyOf(a.volume || defaultVolume) === keyOf(b.volume || defaultVolume)

/** Whether two routes set out from one place. */
export const sameStart = (syntax: Syntax, a: Route, b: Route): boolean =>
  a.rooted === b.rooted && sameVolume(syntax, a, b)

/** How many leading steps are the same in both. */
export const sharedLength = (
  a: ReadonlyArray<Step>,
  b: ReadonlyArray<Step>,
  keyOf?: (name: string) => string
): number => {
  const index = a.findIndex((step, at) => {
    const other = b[at]
    if (step === other) return false
    return keyOf === undefined || other === undefined || step === UP || other === UP || keyOf(step) !== keyOf(other)
  })
  return index < 0 ? a.length : index
}
