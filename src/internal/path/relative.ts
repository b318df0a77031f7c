/** `rel2abs` and `abs2rel` for any syntax. Each gives `undefined` when it needs a working directory and has none. */
import { asDirectory, sameStart, sameVolume, sharedLength } from "./reading.js"
import { append, cancelUps, collapse, isName, relativeRoute, type Route, type Step, UP, withoutLast } from "./route.js"
import type { Syntax } from "./syntax.js"

/** A route, and whether it says where it leads without a working directory. */
interface Place {
  readonly route: Route
  readonly isAbsolute: boolean
}

const placeOf = (syntax: Syntax, path: string): Place => ({
  route: syntax.parse(path),
  isAbsolute: syntax.isAbsolute(path)
})

/** Where the syntax tells files from directories, a base's file is ignored. */
const baseOf = (syntax: Syntax, base: string): Place => {
  const { route, isAbsolute } = placeOf(syntax, base || syntax.curDir)
  const entered = syntax.enter?.(route) ?? route
  return { route: entered.kind === "file" ? withoutLast(entered) : asDirectory(syntax, entered), isAbsolute }
}

const workingRoute = (syntax: Syntax, cwd: string | undefined): Route | undefined =>
  cwd && syntax.isAbsolute(cwd) ? asDirectory(syntax, syntax.parse(cwd)) : undefined

const canFollow = (syntax: Syntax, route: Route, start: Route): boolean =>
  route.volume === "" || sameVolume(syntax, route, start)

/** Makes a place absolute if it can. A drive that the working directory is not on is at its root. */
const locate = (syntax: Syntax, place: Place, working: Route | undefined): Place => {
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
const stepsBetween = (syntax: Syntax, from: Route, to: Route): Array<Step> | undefined => {
  const directories = to.kind === "file" ? to.steps.slice(0, -1) : to.steps
  const shared = sharedLength(from.steps, directories, syntax.relatesExactly ? undefined : syntax.keyOf)
  if (syntax.topNamesAreVolumes && from.rooted && shared === 0 && from.steps.length > 0) return undefined
  const detour = cancelUps(from.steps.slice(shared))
  const back: Array<Step> = detour.filter(isName).map(() => UP)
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
  const complete = (place: Place): Place =>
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
