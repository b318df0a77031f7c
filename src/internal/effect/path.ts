/** Effect 3's `Path` service. */
import { type Path, TypeId } from "@effect/platform/Path"

export { layer as unixPathLayer, Path } from "@effect/platform/Path"

/** The methods from which a `Path` is made. */
export type PathMethods = Omit<Path, TypeId>

/** The service. */
export const makePathService = (methods: PathMethods): Path => ({ ...methods, [TypeId]: TypeId })
