/** The two ways in which a method of a confined `FileSystem` does its work, and how it fails. */
import * as Effect from "effect/Effect"
import * as Fiber from "effect/Fiber"
import { fieldsOf, type FileSystem, forkDetach, type PlatformError, platformError } from "../../effect/index.js"
import { pathText } from "../../service/arguments.js"
import { ErrnoError, InvalidArgument } from "../../service/errors.js"
import { thrownAs } from "../../service/steps.js"
import { systemError } from "../../service/systemError.js"
import { Errno } from "../../system/errno.js"
import type { Call, Fork, Program } from "../../system/program.js"
import type { Driver } from "../driver.js"
import { errnoOfPlatform } from "../platformErrno.js"
import { confinedDriver } from "./driver.js"
import { type Goal, isAddress, type Location, resolve } from "./resolve.js"
import { READ_ONLY, type Root } from "./root.js"

/** What a method gives. */
export type Outcome<A, R = never> = Effect.Effect<A, PlatformError, R>

/** A method's call, as its errors name it. */
export interface Request {
  readonly method: string
  readonly syscall: string
  readonly path: string
  readonly dest?: string
}

/** Which file a method works on. */
export interface Subject {
  readonly path: string
  readonly goal: Goal
  readonly changes?: boolean
  readonly noFollow?: boolean | undefined
}

/** A caller's path, as Node passes it to the system. It throws for a NUL, which keeps callers from addresses. */
export const pathArgument = (path: string): string => pathText("path", path).toWellFormed()

/** The error of a request whose call failed. */
export const failure = ({ method, path, dest, syscall }: Request, { code }: Errno): PlatformError =>
  systemError(method, path, thrownAs(new Errno(syscall, code), path, dest))

/** Runs a step that may throw a failure or a bad argument. */
const attempt = <A, R>(method: string, path: string, step: () => Outcome<A, R>): Outcome<A, R> =>
  Effect.suspend(() => {
    try {
      return step()
    } catch (cause) {
      if (cause instanceof ErrnoError) return Effect.fail(systemError(method, path, cause))
      if (!(cause instanceof InvalidArgument)) throw cause
      return Effect.fail(platformError({ kind: "BadArgument", method, description: cause.message, cause }))
    }
  })

/** An error from beneath, made anew from its code, since it shows the outer path. */
export const withInnerPath = (request: Request, error: PlatformError): PlatformError => {
  const { kind, cause, syscall = request.syscall } = fieldsOf(error)
  const { method, path } = request
  if (kind === "BadArgument") return error
  const { code } = errnoOfPlatform(syscall, error)
  if (code === undefined) return platformError({ kind, method, syscall, pathOrDescriptor: path })
  const namesPath = typeof cause !== "object" || cause === null || "path" in cause
  return namesPath
    ? failure(request, new Errno(syscall, code))
    : systemError(method, path, new ErrnoError(code, syscall))
}

function* ask(request: Call | Fork): Program<unknown> {
  return yield request
}

/** A root, with what lies beneath it. */
export class Confinement {
  /** The driver inside. */
  readonly driver: Driver
  /** The `FileSystem` beneath. Its methods only ever get what `pathOf` gives. */
  readonly files: FileSystem

  constructor(
    readonly root: Root,
    beneath: FileSystem
  ) {
    this.files = root.beneath.addressing?.fileSystem ?? beneath
    this.driver = confinedDriver(root, this.files)
  }

  /** The path by which `files` reaches an address. */
  pathOf(address: string): string {
    return isAddress(address) ? (this.root.beneath.addressing?.pathOf(address) ?? address) : address
  }

  /**
   * Runs a method that is made of the driver's calls. It can be interrupted between any two, so the program may hold a
   * pin only within a fork.
   */
  steps<A>(method: string, path: string, start: () => Program<A>): Outcome<A> {
    const resume = (program: Program<A>, reply: unknown): Outcome<A> => {
      const step = program.next(reply)
      if (step.done) return Effect.succeed(step.value)
      return Effect.flatMap(this.driver.run(ask(step.value)), (next) =>
        attempt(method, path, () => resume(program, next))
      )
    }
    return attempt(method, path, () => resume(start(), undefined))
  }

  /** Finds a file. The caller has to `release` it. */
  locate(request: Request, { path, goal, changes, noFollow }: Subject): Outcome<Location> {
    const { root } = this
    return attempt(request.method, request.path, () => {
      const text = pathArgument(path)
      if (changes && root.readOnly) return Effect.fail(failure(request, READ_ONLY))
      return Effect.flatMap(root.beneath.run(resolve(root, text, goal, noFollow)), (location) => {
        if (location instanceof Errno) return Effect.fail(failure(request, location))
        if (location.address.isWellFormed()) return Effect.succeed(location)
        // A link has led to a name that is not UTF-8. A method would spell it otherwise, and reach a name never checked.
        return Effect.andThen(this.release(location), Effect.fail(failure(request, new Errno("open", "EILSEQ"))))
      })
    })
  }

  /** Lets go of a file. */
  release(location: Location): Effect.Effect<void> {
    return this.root.beneath.run(location.release())
  }

  /**
   * Runs a method beneath on a file that is held meanwhile. That cannot be interrupted: its system call might still be
   * waiting for a thread when the pin's number has passed to another file.
   */
  onFile<A, R>(
    request: Request,
    subject: Subject,
    use: (path: string, location: Location) => Outcome<A, R>
  ): Outcome<A, R> {
    return Effect.uninterruptibleMask((restore) =>
      Effect.flatMap(this.locate(request, subject), (location) => {
        const used = Effect.suspend(() => use(this.pathOf(location.address), location))
        const work = Effect.ensuring(
          Effect.mapError(used, (error) => withInnerPath(request, error)),
          this.release(location)
        )
        if (location.file?.status.type !== "FIFO") return work
        // It may wait for ever, so its caller may leave it behind.
        return Effect.flatMap(forkDetach(Effect.uninterruptible(work)), (fiber) => restore(Fiber.join(fiber)))
      })
    )
  }
}
