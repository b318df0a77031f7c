/** An overlay's `FileSystem` and driver: those of a memory volume, with each call repeated until it has what it needs. */
import * as Effect from "effect/Effect"
import { constVoid } from "effect/Function"
import * as Scope from "effect/Scope"
import type { PathError } from "../../../FileTreeError.js"
import { catchAll, FileSystem, makeSemaphore, provideScope, yieldNow } from "../../effect/index.js"
import { addressText } from "../../service/arguments.js"
import { ErrnoError } from "../../service/errors.js"
import { callByCall } from "../../service/methods.js"
import { reported } from "../../service/systemError.js"
import type { CallName, Pinned } from "../../system/calls.js"
import { Errno } from "../../system/errno.js"
import { release } from "../../system/pins.js"
import { type Call, call, dispatch, errnoOf, type Program } from "../../system/program.js"
import { conditionsOf } from "../conditions.js"
import { confine } from "../confined/fileSystem.js"
import { currentDriver, redirect, withLateDriver } from "../current.js"
import { attachedDriver, type Driver } from "../driver.js"
import { interpret } from "../interpret.js"
import { type Locks, REPLACED } from "../locks.js"
import { makeCalls } from "../memory/calls.js"
import { fileSystemOver, quirksOf, type VolumeAccess } from "../memory/fileSystem.js"
import { regularContents } from "../memory/wholeFiles.js"
import { Beneath } from "./beneath.js"
import { type Change, changesOf, sameContents } from "./changes.js"
import { commit, writeThrough } from "./commit/commit.js"
import { OverlayVolume } from "./volume.js"

/** A `FileSystem` that keeps its changes in memory, and what can be done with them. */
export interface Overlay {
  /** It reads through to the `FileSystem` beneath, and changes nothing there. */
  readonly fileSystem: FileSystem
  /** The net difference so far, sorted by path. A change of times alone is not listed. */
  readonly changes: Effect.Effect<ReadonlyArray<Change>>
  /**
   * Makes all the changes beneath, or none. It fails with `Changed` if an entry that it would replace or remove has
   * changed since the overlay first saw it, or if a name that it needs has been taken.
   */
  readonly commit: Effect.Effect<void, PathError>
}

/** Makes a call on a volume at the `Clock`'s time. */
const enter = <A, E>(
  volume: OverlayVolume,
  body: () => A,
  fail: (thrown: unknown) => Effect.Effect<A, E>
): Effect.Effect<A, E> =>
  volume.lower.beneath.call((now) => {
    volume.now = now
    return body()
  }, fail)

function* pinFile(address: string): Program<Pinned | Errno> {
  const real = yield* call("realpath", address)
  return real instanceof Errno ? real : yield* call("pin", real, "entry")
}

/** A locked file is held, so that it keeps its identity through a commit. */
const locksOf = (run: Driver["run"]): Locks => ({
  realm: {},
  isSystemWide: false,
  take: ({ address, id }) =>
    Effect.map(
      Effect.acquireRelease(
        run(() => pinFile(address)),
        (pinned) => (pinned instanceof Errno ? Effect.void : run(() => release(pinned)))
      ),
      (pinned) => (pinned instanceof Errno ? pinned : pinned.status.id === id ? undefined : REPLACED)
    )
})

/** Wraps each call on an overlay. `fail` gets the failure to pass its changes on. */
type Around = <A, E>(
  call: Effect.Effect<A, E>,
  fail: (error: PathError) => Effect.Effect<unknown, E>
) => Effect.Effect<A, E>

const driverOf = (volume: OverlayVolume, twin: FileSystem, around: Around): Driver => {
  const { beneath, conditions } = volume.lower
  const { style, lookUp } = beneath.driver
  const calls = makeCalls(volume)

  const perform = (request: Call): Effect.Effect<unknown, Errno> => {
    const fail = (thrown: unknown): Effect.Effect<never, Errno> => Effect.fail(errnoOf(request.name, thrown))
    // What the guards protect is known only beneath.
    if (request.name === "cwd") return beneath.driver.run(() => call("cwd"))
    if (request.name !== "sameContent") return enter(volume, () => dispatch<unknown, CallName>(calls, request), fail)
    const contents = enter(
      volume,
      () => regularContents(volume, String(request.args[0]), String(request.args[1])),
      fail
    )
    return Effect.flatMap(contents, ([first, second]) => sameContents(volume, first, second, fail))
  }

  // It yields as memory's does, since a program that needs nothing from beneath would never wait.
  const run: Driver["run"] = (program) =>
    Effect.uninterruptible(
      Effect.tap(
        around(interpret(perform, program), ({ message }) => Effect.logWarning(message)),
        () => yieldNow
      )
    )

  return {
    style,
    anchored: true,
    addressing: { fileSystem: twin, pathOf: (address) => address, watchesExactly: true },
    lanes: Math.min(beneath.driver.lanes, 8),
    run,
    locks: locksOf(run),
    isOverlay: true,
    conditions: Effect.succeed({ ...conditions, accessIsExact: true }),
    ...(lookUp && { lookUp })
  }
}

/** An overlay, and the commit after which its `FileSystem` is the one beneath. */
export interface Staging {
  readonly overlay: Overlay
  readonly commitForGood: Effect.Effect<void, PathError>
}

/** An overlay on the `FileSystem` in use, for the life of the scope. */
export const makeOverlay: Effect.Effect<Staging, never, FileSystem | Scope.Scope> = /* @__PURE__ */ Effect.gen(
  function* () {
    const fs = yield* FileSystem
    let opened: { readonly volume: OverlayVolume; readonly driver: Driver } | undefined
    let isOver = false
    const inTurn = makeSemaphore(1).withPermits(1)

    // After the last commit, the volume keeps nothing back.
    const passOn = Effect.suspend(() => (opened === undefined ? Effect.void : inTurn(writeThrough(opened.volume))))
    const around: Around = (made, fail) =>
      Effect.tap(
        Effect.suspend(() => (isOver ? Effect.andThen(Effect.ignore(passOn), made) : made)),
        () => (isOver ? catchAll(passOn, fail) : Effect.void)
      )

    // Even to learn the syntax of its paths, some filesystems have to be read. So this waits for the first call.
    const open = Effect.gen(function* () {
      const beneath = new Beneath(fs, yield* Effect.provideService(currentDriver, FileSystem, fs))
      const volume = new OverlayVolume(beneath, yield* conditionsOf(fs, beneath.driver))
      return (opened ??= { volume, driver: driverOf(volume, fileSystemOver(access, addressText), around) })
    })
    const whenOpen = <A, E>(use: (volume: OverlayVolume, driver: Driver) => Effect.Effect<A, E>): Effect.Effect<A, E> =>
      Effect.suspend(() =>
        opened === undefined
          ? Effect.flatMap(open, ({ volume, driver }) => use(volume, driver))
          : use(opened.volume, opened.driver)
      )

    const access: VolumeAccess = {
      attempt: (method, subject, body) =>
        whenOpen((volume) => {
          const fail = (thrown: unknown): ReturnType<typeof reported> => reported(method, subject, thrown)
          const made = enter(volume, () => body(volume), fail)
          return around(made, ({ code = "EIO", syscall }) => fail(new ErrnoError(code, syscall)))
        }),
      steps: (method, subject, start) =>
        whenOpen((volume, { run }) =>
          Effect.flatMap(
            access.attempt(method, subject, () => start(quirksOf(volume))),
            (program) => callByCall(isOver ? volume.lower.beneath.driver.run : run, method, subject, () => program)
          )
        )
    }

    yield* Effect.addFinalizer(() => opened?.volume.closeReaders(true) ?? Effect.void)
    const own = withLateDriver(
      fileSystemOver(access),
      whenOpen((_, driver) => Effect.succeed(driver))
    )
    // Over a confined root, the overlay is confined too. That root holds only memory, so it need never close.
    const confinement = attachedDriver(fs)?.confinement
    const fileSystem =
      confinement === undefined
        ? own
        : yield* provideScope(confine("/", confinement.readOnly), yield* Scope.make()).pipe(
            Effect.provideService(FileSystem, own),
            Effect.orElseSucceed(() => own)
          )
    const committing = (onCommitted: () => void): Effect.Effect<void, PathError> =>
      inTurn(
        Effect.suspend(() => (opened === undefined ? Effect.sync(onCommitted) : commit(opened.volume, onCommitted)))
      )
    const changes = inTurn(Effect.suspend(() => (opened === undefined ? Effect.succeed([]) : changesOf(opened.volume))))
    const commitForGood = committing(() => {
      isOver = true
      if (opened !== undefined) opened.volume.keepsDirectories = true
      redirect(fileSystem, fs)
    })
    return { overlay: { fileSystem, changes, commit: committing(constVoid) }, commitForGood }
  }
)
