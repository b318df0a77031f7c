/** The driver inside a root, and the two ways in which a method of a confined `FileSystem` does its work. */
import * as Effect from "effect/Effect"
import * as Fiber from "effect/Fiber"
import { fieldsOf, type FileSystem, forkDetach, type PlatformError, platformError } from "../../effect/index.js"
import { pathText } from "../../service/arguments.js"
import { ErrnoError, thrownAs } from "../../service/errors.js"
import { type MethodEffect, reported, systemError } from "../../service/systemError.js"
import { Errno } from "../../system/errno.js"
import { intercept, type Program } from "../../system/program.js"
import { unthrottled, throttled } from "../descriptors.js"
import { conditionsOf } from "../conditions.js"
import type { Addressing, Driver, Task } from "../driver.js"
import type { Locks } from "../locks.js"
import { errnoOfPlatform } from "../platformErrno.js"
import { confinedCalls } from "./calls.js"
import { type Goal, isAddress, type Location, resolve } from "./resolve.js"
import { READ_ONLY, type Root } from "./root.js"

/** Addresses mean the same inside, so a root within this one reaches its files directly, and has to keep our rules. */
const addressingInside = (root: Root, beneath: Addressing, files: FileSystem): Addressing => ({
  ...beneath,
  fileSystem: files,
  readOnly: root.readOnly,
  isHazard: (name) => root.isHazard(name),
  // The paths of events would have the other separator.
  watchesExactly: beneath.watchesExactly === true && root.beneath.style === "unix"
})

/** The locks are those `beneath`, so they also exclude holders outside the root. */
const confinedLocks = (root: Root, { take, ...beneath }: Locks): Locks => ({
  ...beneath,
  take: ({ address, id }, kind) => {
    // A root within this one has pinned the file already.
    if (isAddress(address)) return take({ address, id }, kind)
    return Effect.acquireUseRelease(
      root.beneath.run(() => resolve(root, address, "target")),
      (found) => (found instanceof Errno ? Effect.succeed(found) : take({ address: found.address, id }, kind)),
      (found) => (found instanceof Errno ? Effect.void : root.beneath.run(() => found.release()))
    )
  }
})

/**
 * The driver inside a root, where `files` is the `FileSystem` beneath that accepts addresses. Its members are listed one
 * by one, since any other might take an outer path.
 */
const confinedDriver = (root: Root, files: FileSystem): Driver => {
  const { beneath } = root
  const { addressing, offload, locks, lookUp } = beneath
  const calls = confinedCalls(root)
  const run: Driver["run"] = (program) => beneath.run(() => intercept(calls, program()))
  const trustsPins = root.anchored && beneath.style === "unix" && !root.readOnly
  return {
    style: "unix",
    anchored: root.anchored,
    ...(addressing && { addressing: addressingInside(root, addressing, files) }),
    lanes: beneath.lanes,
    budgetDepth: beneath.budgetDepth === undefined ? undefined : beneath.budgetDepth + 1,
    waitsForHolders: beneath.waitsForHolders,
    conditions: Effect.map(conditionsOf(files, beneath), (outer) => ({ ...outer, temporaryDirectory: "/tmp" })),
    isOverlay: beneath.isOverlay,
    confinement: { readOnly: root.readOnly },
    run,
    ...(offload && {
      offload: <Input, Output>(task: Task<Input, Output>, input: Input, mayStart: boolean) =>
        trustsPins && task.staysBelowPins ? offload(task, input, mayStart) : unthrottled(run(() => task.program(input)))
    }),
    ...(locks && { locks: confinedLocks(root, locks) }),
    ...(lookUp && { lookUp })
  }
}

/** A method's call, as its errors name it. */
export interface MethodCall {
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
export const failure = ({ method, path, dest, syscall }: MethodCall, { code }: Errno): PlatformError =>
  systemError(method, path, thrownAs(new Errno(syscall, code), path, dest))

/** An error from beneath, made anew from its code, since it shows the outer path. */
export const withInnerPath = (request: MethodCall, error: PlatformError): PlatformError => {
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

  /** Runs a program beneath. Its failed call is the method's failure. */
  runBeneath<A>(request: MethodCall, program: () => Program<A | Errno>): MethodEffect<A> {
    return Effect.flatMap(this.root.beneath.run(program), (outcome) =>
      outcome instanceof Errno ? Effect.fail(failure(request, outcome)) : Effect.succeed(outcome)
    )
  }

  /** Finds a file. The caller has to `release` it. */
  locate(request: MethodCall, { path, goal, changes, noFollow }: Subject): MethodEffect<Location> {
    const { root } = this
    return Effect.suspend(() => {
      let text: string
      try {
        text = pathArgument(path)
      } catch (thrown) {
        return reported(request.method, request.path, thrown)
      }
      if (changes && root.readOnly) return Effect.fail(failure(request, READ_ONLY))
      const found = this.runBeneath(request, () => resolve(root, text, goal, noFollow))
      return Effect.flatMap(found, (location) => {
        if (location.address.isWellFormed()) return Effect.succeed(location)
        // A link has led to a name that is not UTF-8. A method would spell it otherwise, and reach a name never checked.
        return Effect.andThen(this.release(location), Effect.fail(failure(request, new Errno("open", "EILSEQ"))))
      })
    })
  }

  /** Lets go of a file. */
  release(location: Location): Effect.Effect<void> {
    return unthrottled(this.root.beneath.run(() => location.release()))
  }

  /**
   * Runs a method beneath on a file that is held meanwhile. That cannot be interrupted: its system call might still be
   * waiting for a thread when the pin's number has passed to another file.
   */
  onFile<A, R>(
    request: MethodCall,
    subject: Subject,
    use: (path: string, location: Location) => MethodEffect<A, R>
  ): MethodEffect<A, R> {
    const held = Effect.uninterruptibleMask((restore) =>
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
    return throttled(this.driver, held)
  }
}
