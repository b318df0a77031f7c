/** Effect 4's `Path` service. */
import type { make } from "effect/Path"

export { layer as unixPathLayer, make as makePathService, Path } from "effect/Path"

/** The methods from which a `Path` is made. */
export type PathMethods = Parameters<typeof make>[0]
