/** The part of `@effect/vitest` that the tests use. Its release for Effect 4 does not run on Node 20. */
import * as Effect from "effect/Effect"
import * as TestClock from "effect/testing/TestClock"
import { it as plain } from "vitest"

export * from "vitest"

const tester = (prepare) => {
  const run =
    (body) =>
    (...args) =>
      Effect.runPromise(prepare(Effect.scoped(Effect.suspend(() => body(...args)))))
  return Object.assign((name, body, options) => plain(name, run(body), options), {
    each: (cases) => (name, body, options) => plain.for(cases)(name, options ?? {}, run(body))
  })
}

const effect = tester(Effect.provide(TestClock.layer()))
const live = tester((test) => test)

export const it = Object.assign(plain, { effect, scoped: effect, live, scopedLive: live })
