/** Whether one path is, holds or stays within another, by text alone. */
import { asDirectory, type Objection, routeOf, sameStart, sharedLength } from "./reading.js"
import { append, collapse, isName, type Route, UP } from "./route.js"
import type { Syntax } from "./syntax.js"

const placeOf = (syntax: Syntax, path: string): Route => collapse(asDirectory(syntax, routeOf(syntax, path)))

/** Whether two paths lead to one place. */
export const equals = (syntax: Syntax, first: string, second: string): boolean => {
  const a = placeOf(syntax, first)
  const b = placeOf(syntax, second)
  return (
    sameStart(syntax, a, b) &&
    a.steps.length === b.steps.length &&
    sharedLength(a.steps, b.steps, syntax.keyOf) === a.steps.length
  )
}

/** Whether `path` is `ancestor` or lies below it. */
export const contains = (syntax: Syntax, ancestor: string, path: string): boolean => {
  const outer = placeOf(syntax, ancestor)
  const inner = placeOf(syntax, path)
  if (!sameStart(syntax, outer, inner) || inner.steps[outer.steps.length] === UP) return false
  // `../..` holds whatever climbs no further, whichever names lie between.
  return !outer.steps.some(isName) || sharedLength(outer.steps, inner.steps, syntax.keyOf) === outer.steps.length
}

/** Why some name of a route would reach anything but an entry of its directory. */
export const hazardIn = (syntax: Syntax, route: Route): string | undefined => {
  for (const name of route.steps.filter(isName)) {
    const hazard = name.includes("\0") ? "it has a NUL character" : syntax.hazardOf?.(name)
    if (hazard !== undefined) return hazard
  }
  return undefined
}

/** `untrusted` below `root`, collapsed so that it cannot climb out through a link that it names. */
export const resolveWithin = (syntax: Syntax, root: string, untrusted: string): string | Objection => {
  const route = routeOf(syntax, untrusted)
  if (route.volume !== "") return { objection: "it names a volume or a device" }
  if (route.rooted) return { objection: "it is absolute" }
  const inside = collapse(route)
  const objection = inside.steps[0] === UP ? "it climbs out of the root" : hazardIn(syntax, route)
  if (objection !== undefined) return { objection }
  return syntax.print(append(asDirectory(syntax, routeOf(syntax, root)), inside))
}
