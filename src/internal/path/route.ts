/** A parsed path: the one shape that every syntax reads into and prints from. */

/** The step to the parent. It is no string, since `..` is an ordinary name in some syntaxes. */
export const UP: unique symbol = Symbol("up")

/** A name, spelled as its syntax spells it, or the step to the parent. */
export type Step = string | typeof UP

/** A path as a starting point and the steps from there. */
export interface Route {
  readonly volume: string
  /** Whether the steps start at the top of the volume. */
  readonly rooted: boolean
  /** Set where the volume alone stands for its top, as `\\host\share` does. */
  readonly rootIsImplied?: boolean
  readonly steps: ReadonlyArray<Step>
  /** What the spelling says of the last step. `a/b` leaves it open. */
  readonly kind: "file" | "directory" | "either"
}

/** Whether a step is a name. */
export const isName = (step: Step | undefined): step is string => typeof step === "string"

/** A route from the working directory. */
export const relativeRoute = (steps: ReadonlyArray<Step>, kind: Route["kind"]): Route => ({
  volume: "",
  rooted: false,
  steps,
  kind
})

/** The steps with each name and the `UP` after it taken out. Any `UP` that is left comes first. */
export const cancelUps = (steps: ReadonlyArray<Step>): Array<Step> => {
  const kept: Array<Step> = []
  for (const step of steps) {
    if (step === UP && isName(kept.at(-1))) kept.pop()
    else kept.push(step)
  }
  return kept
}

/** The steps from the first one that `isDropped` rejects. */
export const dropLeading = (steps: ReadonlyArray<Step>, isDropped: (step: Step) => boolean): ReadonlyArray<Step> => {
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
