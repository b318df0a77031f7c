/**
 * A route, which is a parsed path, and what a system must say to read and print one. Every other call is derived from
 * this.
 */

/** The step to the parent. It is no string, since `..` is an ordinary name in some syntaxes. */
export const UP: unique symbol = Symbol("up")

/** A name, spelled as its syntax spells it, or the step to the parent. */
export type PathStep = string | typeof UP

/** A path as a starting point and the steps from there. */
export interface Route {
  readonly volume: string
  /** Whether the steps start at the top of the volume. */
  readonly rooted: boolean
  /** Set where the volume alone stands for its top, as `\\host\share` does. */
  readonly rootIsImplied?: boolean
  readonly steps: ReadonlyArray<PathStep>
  /** What the spelling says of the last step. `a/b` leaves it open. */
  readonly kind: "file" | "directory" | "either"
}

/** Whether a step is a name. */
export const isName = (step: PathStep | undefined): step is string => typeof step === "string"

/** A route from the working directory. */
export const relativeRoute = (steps: ReadonlyArray<PathStep>, kind: Route["kind"]): Route => ({
  volume: "",
  rooted: false,
  steps,
  kind
})

/** The steps with each name and the `UP` after it taken out. Any `UP` that is left comes first. */
export const cancelUps = (steps: ReadonlyArray<PathStep>): Array<PathStep> => {
  const kept: Array<PathStep> = []
  for (const step of steps) {
    if (step === UP && isName(kept.at(-1))) kept.pop()
    else kept.push(step)
  }
  return kept
}

/** The steps from the first one that `isDropped` rejects. */
export const dropLeading = (
  steps: ReadonlyArray<PathStep>,
  isDropped: (step: PathStep) => boolean
): ReadonlyArray<PathStep> => {
  const first = steps.findIndex((step) => !isDropped(step))
  return first === 0 ? steps : first < 0 ? [] : steps.slice(first)
}

/** The route without steps above its root: the parent of a root is that root. */
export const stopAtRoot = (route: Route): Route =>
  route.rooted && route.steps[0] === UP ? { ...route, steps: dropLeading(route.steps, (step) => step === UP) } : route

/** The shortest route to the same place, if no name is a link. */
export const collapse = (route: Route): Route => stopAtRoot({ ...route, steps: cancelUps(route.steps) })

/** Follows `base`, then the steps of `extra`. */
export const append = (base: Route, extra: Route): Route => ({
  ...base,
  steps: base.steps.concat(extra.steps),
  kind: extra.steps.length === 0 ? "directory" : extra.kind
})

/** The directory that holds the last step. */
export const withoutLast = (route: Route): Route => ({ ...route, steps: route.steps.slice(0, -1), kind: "directory" })

/** Respells every name. `isFile` is true for a last name that may be a file's. */
export const mapNames = (route: Route, respell: (name: string, isFile: boolean) => string): Route => {
  const fileIndex = route.kind === "directory" ? -1 : route.steps.length - 1
  return {
    ...route,
    steps: route.steps.map((step, index) => (isName(step) ? respell(step, index === fileIndex) : step))
  }
}

/** The systems whose paths are known. */
export type SyntaxName = "unix" | "win32" | "mac" | "vms" | "os2" | "cygwin" | "epoc"

/** A path cut in three, as `splitPath` gives it. Any part may be empty. */
export interface Parts {
  readonly volume: string
  readonly directories: string
  readonly file: string
}

/** The fixed facts of one system. */
export interface Constants {
  /** Which system this is. */
  readonly name: SyntaxName
  /** The current directory. */
  readonly curDir: string
  /** The parent directory. */
  readonly upDir: string
  /** The root directory. */
  readonly rootDir: string
  /** The null device. */
  readonly devNull: string
  /** Whether names that differ only in case are one name. */
  readonly caseTolerant: boolean
}

/** One system's rules. No member throws, and each takes time linear in its input. */
export interface Syntax extends Constants {
  readonly canonPath: (path: string) => string
  readonly isAbsolute: (path: string) => boolean
  readonly catDir: (parts: ReadonlyArray<string>) => string
  readonly catFile: (parts: ReadonlyArray<string>) => string
  readonly splitPath: (path: string, noFile: boolean) => Parts
  readonly catPath: (parts: Parts) => string
  readonly splitDir: (directories: string) => Array<string>

  /** Reads a path as `canonPath` understands it. The empty path is the working directory. */
  readonly parse: (path: string) => Route
  /** Spells a route in canonical form. */
  readonly print: (route: Route) => string
  /** Equal for two spellings of one name, or of one volume. */
  readonly keyOf: (name: string) => string
  /** What follows a name to show that it is a directory's, where `print` does not show it. */
  readonly directoryMark: string

  /** Rewrites what the derived calls look through and File::Spec's calls do not. */
  readonly unify?: (path: string) => string
  /** Why a name would reach something other than an entry of its directory. */
  readonly hazardOf?: (name: string) => string | undefined
  /** Whether a name that is no hazard still cannot be stored as it is. */
  readonly isIllegal?: (name: string) => boolean
  /** Where the usual rule for an extension does not hold. */
  readonly extensionOf?: (name: string) => string
  /** Turns a file that is a directory's entry into that directory, and leaves any other route alone. */
  readonly enter?: (route: Route) => Route
  /** The volume of a rooted path that names none, where it has a fixed name. */
  readonly defaultVolume?: string
  /** To and from the common form: names without escapes, and volumes that Unix would mount as names under the root. */
  readonly portable?: { readonly from: (route: Route) => Route; readonly to: (route: Route) => Route }

  /** The answer of `abs2rel`, for the cases that the syntax can settle without parsing. */
  readonly quickRelative?: (path: string, base: string) => string | undefined

  /** A rooted path that names no volume is on the working directory's. */
  readonly borrowsVolume?: boolean
  /** The first name under the root is a volume, so no relative path leads out of it. */
  readonly topNamesAreVolumes?: boolean
  /** `abs2rel` collapses its base before it looks for shared names. */
  readonly collapsesBase?: boolean
  /** `abs2rel` shares only names of the same case, as parts of the tree may tell cases apart. */
  readonly relatesExactly?: boolean
}
