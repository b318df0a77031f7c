/**
 * The service's `watch`. Node's recursive watcher follows links, and the platform tells a new entry from a removed one
 * by a `stat` that may land outside. So each directory is watched on its own, and each name is looked up here.
 */
import * as Effect from "effect/Effect"
import * as Fiber from "effect/Fiber"
import * as Queue from "effect/Queue"
import type { Scope } from "effect/Scope"
import * as Stream from "effect/Stream"
import {
  catchAll,
  catchDefect,
  isPlatformError,
  offerNow,
  type PlatformError,
  unwrapScoped,
  type WatchEvent,
  watchEvent,
  type WatchOptions
} from "../../effect/index.js"
import { childOf } from "../../path/spelling.js"
import type { MethodEffect } from "../../service/systemError.js"
import { codeOf, Errno, failedWith } from "../../system/errno.js"
import { type EntryType, unpack } from "../../system/listing.js"
import { call } from "../../system/program.js"
import { errnoOfPlatform } from "../platformErrno.js"
import { type Confinement, failure, type MethodCall, withInnerPath } from "./confinement.js"
import type { Location } from "./resolve.js"

/** One call of `watch`. Its watchers send their events, and their failures, to one queue. */
class Watch {
  /** The watchers that have yet to start, and the listings that may add more. */
  #starting = 1

  constructor(
    readonly confinement: Confinement,
    readonly request: MethodCall,
    readonly options: WatchOptions,
    readonly queue: Queue.Queue<WatchEvent | PlatformError>
  ) {}

  /** Starts to watch, for the life of the scope. */
  start(): MethodEffect<void, Scope> {
    const { root } = this.confinement
    const { recursive } = this.options
    const watching = Effect.flatMap(this.#hold(this.request.path, false), (location) => {
      const { address, directory, file, name } = location
      if (root.beneath.addressing?.watchesExactly) {
        return this.#listen(address, recursive, (event) => this.#send(event._tag, root.slashed(event.path)))
      }
      if (file?.status.type === "Directory") return this.#watchDirectory(location, "", false)
      // A pinned file outlives its name, so only its directory learns that it was removed.
      return this.#listenToEntries(directory, (event) =>
        event.path === name ? this.#send(event._tag, name) : Effect.void
      )
    })
    return Effect.map(watching, () => this.#started())
  }

  #started(): void {
    if (--this.#starting > 0) return
    this.#starting = Infinity
    this.options.onReady?.()
  }

  #send(change: WatchEvent["_tag"], path: string): Effect.Effect<void> {
    return Effect.sync(() => void offerNow(this.queue, watchEvent(change, path)))
  }

  #hold(path: string, noFollow: boolean): MethodEffect<Location, Scope> {
    const { confinement, request } = this
    return Effect.acquireRelease(confinement.locate(request, { path, goal: "target", noFollow }), (location) =>
      confinement.release(location)
    )
  }

  /** Passes a failure on, unless it is that of a directory below which has gone or cannot be read. */
  #fail(error: PlatformError, isBelow: boolean): Effect.Effect<unknown> {
    const isPassing = isBelow && failedWith(errnoOfPlatform("watch", error), "ENOENT", "ENOTDIR", "ELOOP", "EACCES")
    return isPassing ? Effect.void : Queue.offer(this.queue, error)
  }

  /** Hands each event from beneath to `handle`, in order. */
  #listen(
    address: string,
    recursive: boolean | undefined,
    handle: (event: WatchEvent) => Effect.Effect<unknown>,
    isBelow: boolean = false
  ): Effect.Effect<unknown, never, Scope> {
    const { confinement, request } = this
    let isCounted = false
    const onReady = (): void => {
      if (!isCounted) this.#started()
      isCounted = true
    }
    this.#starting++
    const options = { recursive: recursive ?? false, onReady }
    return confinement.files.watch(confinement.pathOf(address), options).pipe(
      Stream.runForEach(handle),
      Effect.mapError((error) => withInnerPath(request, error)),
      // The platform dies of a watcher that cannot be made, with Node's error, which shows the outer path.
      catchDefect((defect) => {
        const code = codeOf(defect)
        return code === undefined ? Effect.die(defect) : Effect.fail(failure(request, new Errno("watch", code)))
      }),
      catchAll((error) => Effect.map(this.#fail(error, isBelow), () => isBelow && onReady())),
      Effect.forkScoped
    )
  }

  /** The type of what has a name in a directory now, if anything. */
  #typeOf(directory: string, name: string): Effect.Effect<EntryType | undefined> {
    const { root } = this.confinement
    const found = root.beneath.run(() => call("lstat", root.childOf(directory, name)))
    return Effect.map(found, (status) => (status instanceof Errno ? undefined : status.type))
  }

  /** Listens to one directory. The last dot makes Node call the directory itself ".", and not by its outer name. */
  #listenToEntries(
    directory: string,
    handle: (event: WatchEvent, type?: EntryType) => Effect.Effect<unknown>,
    isBelow: boolean = false
  ): Effect.Effect<unknown, never, Scope> {
    const lookUp = ({ path }: WatchEvent): Effect.Effect<unknown> =>
      Effect.flatMap(this.#typeOf(directory, path), (type) =>
        handle(watchEvent(type ? "Create" : "Remove", path), type)
      )
    const address = this.confinement.root.childOf(directory, ".")
    return this.#listen(address, false, (event) => (event._tag === "Update" ? handle(event) : lookUp(event)), isBelow)
  }

  /** Watches a directory, whose entries' events get `prefix`. What a new one holds already is new too. */
  #watchDirectory(location: Location, prefix: string, isNew: boolean): MethodEffect<void, Scope> {
    const { root, driver } = this.confinement
    const { address } = location
    const isBelow = prefix !== ""
    const whereabouts = Effect.all([Effect.scope, root.beneath.run(() => location.names())])
    return Effect.flatMap(whereabouts, ([scope, names = []]) => {
      const path = `/${names.join("/")}`
      const children = new Map<string, Fiber.Fiber<unknown>>()

      const watchChild = (name: string, childIsNew: boolean): Effect.Effect<unknown> => {
        this.#starting++
        return this.#hold(childOf("unix", path, name), true).pipe(
          Effect.flatMap((child) => this.#watchDirectory(child, `${prefix}${name}/`, childIsNew)),
          catchAll((error) => this.#fail(error, true)),
          Effect.andThen(Effect.sync(() => this.#started())),
          Effect.andThen(Effect.never),
          Effect.scoped,
          Effect.forkIn(scope),
          Effect.map((fiber) => children.set(name, fiber))
        )
      }

      const handle = ({ _tag, path: name }: WatchEvent, type?: EntryType): Effect.Effect<unknown> => {
        // The directory above reports what happens to this one.
        if (name === "." && isBelow) return Effect.void
        const sent = this.#send(_tag, prefix + name)
        if (!this.options.recursive || _tag === "Update" || name === ".") return sent
        const old = children.get(name)
        children.delete(name)
        const replaced = old === undefined ? sent : Effect.andThen(sent, Fiber.interrupt(old))
        return type === "Directory" ? Effect.andThen(replaced, () => watchChild(name, true)) : replaced
      }

      const addListed = (name: string, type: string | undefined): Effect.Effect<unknown> =>
        Effect.andThen(isNew && type ? this.#send("Create", prefix + name) : Effect.void, () =>
          type === "Directory" && !children.has(name) ? watchChild(name, isNew) : Effect.void
        )

      const listed = driver.run(() => call("scandir", path))
      const scan = Effect.flatMap(listed, (listing) =>
        Effect.forEach(listing instanceof Errno ? [] : unpack(listing), ({ name, type }) =>
          type === "Unknown"
            ? Effect.flatMap(this.#typeOf(address, name), (found) => addListed(name, found))
            : addListed(name, type)
        )
      )
      const listening = this.#listenToEntries(address, handle, isBelow)
      return Effect.asVoid(this.options.recursive ? Effect.andThen(listening, scan) : listening)
    })
  }
}

/** The changes to a file, to a directory's entries or, with `recursive`, to all below it. */
export const watch = (
  confinement: Confinement,
  path: string,
  options: WatchOptions
): Stream.Stream<WatchEvent, PlatformError> =>
  unwrapScoped(
    Effect.gen(function* () {
      const queue = yield* Queue.unbounded<WatchEvent | PlatformError>()
      yield* new Watch(confinement, { method: "watch", syscall: "watch", path }, options, queue).start()
      return Stream.mapEffect(Stream.fromQueue(queue), (item) =>
        isPlatformError(item) ? Effect.fail(item) : Effect.succeed(item)
      )
    })
  )
