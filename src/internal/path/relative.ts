/**
 * How two paths relate, by text alone: the way from one to the other, and whether one is, holds or stays within the
 * other.
 */
import {
  append,
  cancelUps,
  collapse,
  isName,
  relativeRoute,
  type Route,
  type PathStep,
  type Syntax,
  UP,
  withoutLast
} from "./syntax.js"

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
const sameStart = (syntax: Syntax, a: Route, b: Route): boolean => a.rooted === b.rooted && sameVolume(syntax, a, b)

/** How many leading steps are the same in both. */
export const sharedLength = (
  a: ReadonlyArray<PathStep>,
  b: ReadonlyArray<PathStep>,
  keyOf?: (name: string) => string
): number => {
  const index = a.findIndex((step, at) => {
    const other = b[at]
    if (step === other) return false
    return keyOf === undefined || other === undefined || step === UP || other === UP || keyOf(step) !== keyOf(other)
  })
  return index < 0 ? a.length : index
}

/** A route, and whether it says where it leads without a working directory. */
interface Position {
  readonly route: Route
  readonly isAbsolute: boolean
}

const placeOf = (syntax: Syntax, path: string): Position => ({
  route: syntax.parse(path),
  isAbsolute: syntax.isAbsolute(path)
})

/** Where the syntax tells files from directories, a base's file is ignored. */
const baseOf = (syntax: Syntax, base: string): Position => {
  const { route, isAbsolute } = placeOf(syntax, base || syntax.curDir)
  const entered = syntax.enter?.(route) ?? route
  return { route: entered.kind === "file" ? withoutLast(entered) : asDirectory(syntax, entered), isAbsolute }
}

const workingRoute = (syntax: Syntax, cwd: string | undefined): Route | undefined =>
  cwd && syntax.isAbsolute(cwd) ? asDirectory(syntax, syntax.parse(cwd)) : undefined

const canFollow = (syntax: Syntax, route: Route, start: Route): boolean =>
  route.volume === "" || sameVolume(syntax, route, start)

/** Makes a place absolute if it can. A drive that the working directory is not on is at its root. */
const locate = (syntax: Syntax, place: Position, working: Route | undefined): Position => {
  if (place.isAbsolute || working === undefined) return place
  const { route } = place
  const whole = canFollow(syntax, route, working) ? append(working, route) : { ...route, rooted: true }
  return { route: { ...syntax.parse(syntax.print(whole)), kind: route.kind }, isAbsolute: true }
}

const lacksVolume = (syntax: Syntax, route: Route): boolean =>
  syntax.borrowsVolume === true && route.rooted && route.volume === ""

const onVolumeOf = (route: Route, { volume, rootIsImplied = false }: Route): Route => ({
  ...route,
  volume,
  rootIsImplied
})

/** The absolute form of `path`, taken from `base`. */
export const rel2abs = (syntax: Syntax, path: string, base: string, cwd: string | undefined): string | undefined => {
  const place = placeOf(syntax, path)
  const { route } = place
  const working = workingRoute(syntax, cwd)
  if (lacksVolume(syntax, route)) return syntax.print(onVolumeOf(route, working ?? syntax.parse(base)))
  if (place.isAbsolute) return syntax.canonPath(path)
  const start = locate(syntax, baseOf(syntax, base), working)
  if (start.isAbsolute && canFollow(syntax, route, start.route)) return syntax.print(append(start.route, route))
  return working && syntax.print(locate(syntax, place, working).route)
}

/** The steps from the directory `from` to `to`, which start at one place. */
const stepsBetween = (syntax: Syntax, from: Route, to: Route): Array<PathStep> | undefined => {
  const directories = to.kind === "file" ? to.steps.slice(0, -1) : to.steps
  const shared = sharedLength(from.steps, directories, syntax.relatesExactly ? undefined : syntax.keyOf)
  if (syntax.topNamesAreVolumes && from.rooted && shared === 0 && from.steps.length > 0) return undefined
  const detour = cancelUps(from.steps.slice(shared))
  const back: Array<PathStep> = detour.filter(isName).map(() => UP)
  const climbs = detour.length - back.length
  if (climbs === 0) return back.concat(to.steps.slice(shared))
  // The base climbs out of the shared part, so the way back leads down through the names that it left.
  const left = cancelUps(from.steps.slice(0, shared)).filter(isName).slice(-climbs)
  return left.length < climbs && !from.rooted ? undefined : back.concat(left, to.steps.slice(shared))
}

/** The path that leads from `base` to `path`, or the whole of `path` if none does. */
export const abs2rel = (syntax: Syntax, path: string, base: string, cwd: string | undefined): string | undefined => {
  const quick = syntax.quickRelative?.(path, base)
  if (quick !== undefined) return quick
  const working = workingRoute(syntax, cwd)
  const complete = (place: Position): Position =>
    working && lacksVolume(syntax, place.route)
      ? { ...place, route: onVolumeOf(place.route, working) }
      : locate(syntax, place, working)
  const origin = complete(baseOf(syntax, base))
  const target = complete(placeOf(syntax, path))
  if (origin.isAbsolute !== target.isAbsolute) return undefined
  const from = syntax.collapsesBase ? collapse(origin.route) : origin.route
  const to = target.route
  const steps = sameStart(syntax, from, to)
    ? (stepsBetween(syntax, from, to) ?? stepsBetween(syntax, collapse(from), collapse(to)))
    : undefined
  return steps === undefined ? rel2abs(syntax, path, "", cwd) : syntax.print(relativeRoute(steps, to.kind))
}

const directoryRouteOf = (syntax: Syntax, path: string): Route => collapse(asDirectory(syntax, routeOf(syntax, path)))

/** Whether two paths lead to one place. */
export const equals = (syntax: Syntax, first: string, second: string): boolean => {
  const a = directoryRouteOf(syntax, first)
  const b = directoryRouteOf(syntax, second)
  return (
    sameStart(syntax, a, b) &&
    a.steps.length === b.steps.length &&
    sharedLength(a.steps, b.steps, syntax.keyOf) === a.steps.length
  )
}

/** Whether `path` is `ancestor` or lies below it. */
export const contains = (syntax: Syntax, ancestor: string, path: string): boolean => {
  const outer = directoryRouteOf(syntax, ancestor)
  const inner = directoryRouteOf(syntax, path)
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
