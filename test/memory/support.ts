import { FileSystem } from "@effect/platform"
import type { PlatformError } from "@effect/platform/Error"
import { it } from "@effect/vitest"
import { Cause, Effect, type Scope } from "effect"
import type { YieldWrap } from "effect/Utils"
import { attachedDriver } from "../../src/internal/drivers/driver.js"
import type { Arguments, CallName } from "../../src/internal/system/calls.js"
import { codeOf, Errno } from "../../src/internal/system/errno.js"
import { call } from "../../src/internal/system/program.js"
import * as MemoryFileSystem from "../../src/MemoryFileSystem.js"

type Services = FileSystem.FileSystem | MemoryFileSystem.MemoryFileSystem | Scope.Scope

/** A test on a filesystem of its own, under `TestClock`. */
export const inMemory = (
  name: string,
  options: MemoryFileSystem.Options,
  body: (fs: FileSystem.FileSystem) => Generator<YieldWrap<Effect.Effect<unknown, unknown, Services>>, void, never>
) =>
  it.effect(name, () =>
    Effect.flatMap(FileSystem.FileSystem, (fs) => Effect.gen(() => body(fs))).pipe(
      Effect.scoped,
      Effect.provide(MemoryFileSystem.layerWith(options))
    )
  )

/** The errno name that a method fails with, or "ok". */
export const code = <R>(effect: Effect.Effect<unknown, PlatformError, R>) =>
  Effect.match(effect, { onFailure: (error) => codeOf(error.cause), onSuccess: () => "ok" })

/** The message of the defect that an effect dies with. */
export const defect = <R>(effect: Effect.Effect<unknown, unknown, R>) =>
  Effect.map(Effect.flip(Effect.sandbox(effect)), (cause) => [...Cause.defects(cause)].join())

/** Makes one call through the driver. It fails with an `Errno`. */
export const drive = <Name extends CallName>(name: Name, ...args: Arguments<Name>) =>
  Effect.flatMap(FileSystem.FileSystem, (fs) => attachedDriver(fs)!.run(() => call(name, ...args))).pipe(
    Effect.flatMap((result) => (result instanceof Errno ? Effect.fail(result) : Effect.succeed(result)))
  )

/** The errno name that a driver's call fails with, or "ok". */
export const driven = <Name extends CallName>(name: Name, ...args: Arguments<Name>) =>
  Effect.match(drive(name, ...args), { onFailure: (errno) => errno.code, onSuccess: () => "ok" })

export const bytes = (text: string) => new TextEncoder().encode(text)
