/** Carries a path out of its syntax: into another one, or into a URL. */
import { equals, hazardIn, type Objection, routeOf, sharedLength } from "./relative.js"
import { isDots } from "./spelling.js"
import { collapse, isName, type Route, type PathStep, type Syntax, UP } from "./syntax.js"

const portableOf = (syntax: Syntax, route: Route): Route => syntax.portable?.to(route) ?? route

/** A volume that turns into a name, or the reverse, must not be climbed out of. */
const anchored = (syntax: Syntax, route: Route): Route => (syntax.portable && route.rooted ? collapse(route) : route)

const endsInDirectoryName = (route: Route): boolean => route.kind === "directory" && isName(route.steps.at(-1))

/** Systems disagree on where a network volume ends, so it is compared name by name with the rest. */
const flatten = (route: Route): ReadonlyArray<PathStep> => {
  const { volume, steps } = collapse(route)
  return [...(volume.length === 2 ? volume.toUpperCase() : volume).split("/"), ...steps]
}

const isSamePlace = (a: Route, b: Route): boolean => {
  const first = flatten(a)
  const second = flatten(b)
  const startAlike = a.rooted === b.rooted && (a.volume === "") === (b.volume === "")
  return startAlike && first.length === second.length && sharedLength(first, second) === first.length
}

/** The same path in another syntax. It is printed, then read back to see that it still means what it did. */
export const convert = (path: string, from: Syntax, to: Syntax): string | Objection => {
  if (path === "" || from === to) return path
  const meant = portableOf(from, anchored(from, routeOf(from, path)))
  const route = to.portable?.from(anchored(to, meant)) ?? meant
  const text = to.print(route)
  const written = routeOf(to, text)
  const hazard = hazardIn(to, written)
  if (hazard !== undefined) return { objection: `in ${to.name} syntax ${hazard}` }
  const isLegal = !written.steps.filter(isName).some((name) => to.isIllegal?.(name))
  const isPortable = from.portable === undefined || equals(from, from.print(from.portable.from(meant)), path)
  if (!isLegal || !isPortable || !isSamePlace(meant, portableOf(to, written))) {
    return { objection: `${to.name} syntax cannot spell its volume, its root or one of its names` }
  }
  return endsInDirectoryName(route) && written.kind !== "directory" ? text + to.directoryMark : text
}

const encodeStep = (step: PathStep): string => {
  if (step === UP) return ".."
  // `encodeURIComponent` throws on half a surrogate pair.
  return isDots(step) ? step.replaceAll(".", "%2E") : encodeURIComponent(step.toWellFormed())
}

/** A URL reference with neither scheme nor host. */
export const toUrl = (syntax: Syntax, path: string): string => {
  if (path === "") return ""
  const route = portableOf(syntax, routeOf(syntax, path))
  const steps = [...route.volume.split("/").filter((name) => name !== ""), ...route.steps]
  const url = `${route.rooted ? "/" : ""}${steps.map(encodeStep).join("/")}${endsInDirectoryName(route) ? "/" : ""}`
  return url || "."
}
