/** Runs the volume's synchronous calls as effects, and fails as the platform's Node layer does. */
import { BadArgument, type PlatformError, SystemError, type SystemErrorReason } from "@effect/platform/Error"
import * as Effect from "effect/Effect"
import { reasonFor, wordsFor } from "../../reason.js"
import { Failure, InvalidArgument } from "../failure.js"
import type { Volume } from "../volume.js"

const REASONS: ReadonlyMap<string, SystemErrorReason> = new Map([
  ["ENOENT", "NotFound"],
  ["EACCES", "PermissionDenied"],
  ["EEXIST", "AlreadyExists"],
  ["EISDIR", "BadResource"],
  ["ENOTDIR", "BadResource"],
  ["ELOOP", "BadResource"],
  ["EBUSY", "Busy"]
])

const messageOf = ({ code, syscall, path, dest, detail }: Failure): string => {
  const paths = [path, dest].flatMap((given) => (given === undefined ? [] : ` '${given}'`)).join(" ->")
  return `${code}: ${detail ?? wordsFor(reasonFor(code))}${syscall === undefined ? "" : `, ${syscall}${paths}`}`
}

const systemError = (method: string, pathOrDescriptor: string | number, failure: Failure): SystemError => {
  const { code, syscall, path, dest } = failure
  const description = messageOf(failure)
  const cause = Object.assign(
    new Error(description),
    { code, syscall },
    path !== undefined && { path },
    dest !== undefined && { dest }
  )
  const reason = REASONS.get(code) ?? "Unknown"
  return new SystemError({ module: "FileSystem", method, reason, pathOrDescriptor, syscall, description, cause })
}

const badArgument = (method: string, cause: InvalidArgument): BadArgument =>
  new BadArgument({ module: "FileSystem", method, description: cause.message, cause })

/** Runs `body` at the `Clock`'s time, as a method's call on a path or a descriptor. */
export const attempt = <A>(
  volume: Volume,
  method: string,
  subject: string | number,
  body: () => A
): Effect.Effect<A, PlatformError> =>
  Effect.clockWith((clock): Effect.Effect<A, PlatformError> => {
    volume.now = clock.unsafeCurrentTimeMillis()
    try {
      return Effect.succeed(body())
    } catch (thrown) {
      if (thrown instanceof Failure) return Effect.fail(systemError(method, subject, thrown))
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
