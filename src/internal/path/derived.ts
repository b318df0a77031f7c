/** Calls that take a path apart or put one together, for any syntax. */
import type { PathSpec } from "../../PathSpec.js"
import { usualExtension } from "../system/names.js"
import { asDirectory, routeOf, sameVolume } from "./relative.js"
import { isDots } from "./spelling.js"
import { append, collapse, isName, relativeRoute, type Syntax, UP, withoutLast } from "./syntax.js"

const segmentsOf = (syntax: Syntax, path: string): Array<string> =>
  routeOf(syntax, path).steps.map((step) => (step === UP ? syntax.upDir : step))

const baseNameOf = (syntax: Syntax, path: string): string => segmentsOf(syntax, path).at(-1) ?? ""

type DerivedName =
  "noUpwards" | "normalize" | "joinPath" | "parent" | "baseName" | "extension" | "noFileName" | "segments"

/** The calls of a `PathSpec` that follow from how its syntax reads and prints. */
export const derivedCalls = (syntax: Syntax): Pick<PathSpec, DerivedName> => ({
  noUpwards: (names) =>
    Array.from(names).filter((name) => !isDots(name) && name !== syntax.curDir && name !== syntax.upDir),
  normalize: (path) => {
    const route = routeOf(syntax, path)
    const isBareName = path === "" || route.steps[0] === path
    return isBareName ? syntax.canonPath(path) : syntax.print(collapse(route))
  },
  joinPath: (base, extra, options) => {
    if (base === "" && extra === "") return ""
    const head = routeOf(syntax, base)
    const tail = extra === "" ? head : routeOf(syntax, extra)
    const last = options?.noFile === true ? asDirectory(syntax, tail) : tail
    const standsAlone = base === "" || extra === "" || (tail.volume !== "" && !sameVolume(syntax, head, tail))
    return syntax.print(standsAlone ? last : append(asDirectory(syntax, head), last))
  },
  parent: (path) => {
    const route = routeOf(syntax, path)
    if (route.rooted && route.steps.length === 0) return syntax.print(route)
    const endsInName = isName(route.steps.at(-1))
    return syntax.print(endsInName ? withoutLast(route) : append(route, relativeRoute([UP], "directory")))
  },
  baseName: (path) => baseNameOf(syntax, path),
  extension: (path) => (syntax.extensionOf ?? usualExtension)(baseNameOf(syntax, path)),
  noFileName: (path) => {
    const parts = syntax.splitPath(syntax.unify?.(path) ?? path, false)
    const isDirectory = parts.file === syntax.curDir || parts.file === syntax.upDir
    return syntax.catPath(isDirectory ? parts : { ...parts, file: "" })
  },
  segments: (path) => segmentsOf(syntax, path)
})
