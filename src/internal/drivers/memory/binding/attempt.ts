/** Runs the volume's synchronous calls as effects, and fails as the platform's Node layer does. */
import * as Effect from "effect/Effect"
import { type PlatformError, platformError, timeOn } from "../../../effect/index.js"
import { ErrnoError, InvalidArgument } from "../../../service/errors.js"
import { systemError } from "../../../service/systemError.js"
import type { Volume } from "../volume.js"

const badArgument = (method: string, cause: InvalidArgument): PlatformError =>
  platformError({ kind: "BadArgument", method, description: cause.message, cause })

/** Runs `body` at the `Clock`'s time, as a method's call on a path or a descriptor. */
export const attempt = <A>(
  volume: Volume,
  method: string,
  subject: string | number,
  body: () => A
): Effect.Effect<A, PlatformError> =>
  Effect.clockWith((clock): Effect.Effect<A, PlatformError> => {
    volume.now = timeOn(clock)
    try {
      return Effect.succeed(body())
    } catch (thrown) {
      if (thrown instanceof ErrnoError) return Effect.fail(systemError(method, subject, thrown))
      return thrown instanceof InvalidArgument ? Effect.fail(badArgument(method, thrown)) : Effect.die(thrown)
    }
  })

/** Runs a step of a test's set-up. A bad argument there is a mistake in the test, so it is a defect. */
export const setUp = <A>(method: string, body: () => A): Effect.Effect<A> =>
  Effect.orDie(
    Effect.try({
      try: body,
      catch: (thrown) => (thrown instanceof InvalidArgument ? badArgument(method, thrown) : thrown)
    })
  )
