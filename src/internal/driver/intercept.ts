/** Changes what some calls mean, for any program and on any runner. */
import type { Errno } from "../errors/errno.js"
import type { Arguments, CallName, Result } from "./calls.js"
import type { Call, Fork, Program } from "./program.js"

/** Programs that stand in for calls. The calls that they make themselves go straight to the driver. */
export type Interceptors = {
  readonly [Name in CallName]?: (...args: Arguments<Name>) => Program<Result<Name> | Errno>
}

const standInFor = <Name extends CallName>(
  interceptors: Interceptors,
  { name, args }: Call<Name>
): Program<unknown> | undefined => interceptors[name]?.(...args)

const interceptParts = (interceptors: Interceptors, fork: Fork): Fork => ({
  ...fork,
  parts: fork.parts.map((part) =>
    "args" in part ? (standInFor(interceptors, part) ?? part) : intercept(interceptors, part)
  )
})

/** `program`, with each call that has an interceptor replaced by it, also inside forks. */
export function* intercept<A>(interceptors: Interceptors, program: Program<A>): Program<A> {
  let step = program.next()
  while (!step.done) {
    const request = step.value
    if (request.name === "fork") step = program.next(yield interceptParts(interceptors, request))
    else {
      const standIn = standInFor(interceptors, request)
      step = program.next(standIn === undefined ? yield request : yield* standIn)
    }
  }
  return step.value
}
