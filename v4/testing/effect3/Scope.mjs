import * as Scope from "effect/Scope"

export * from "effect/Scope"
export { provide as extend } from "effect/Scope"

export const fork = (scope) => Scope.fork(scope)
