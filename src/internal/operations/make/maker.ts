/** Makes directories for one operation, and keeps the record of them. */
import type { FileSystem } from "../../effect/index.js"
import * as Effect from "effect/Effect"
import type { Driver } from "../../driver/driver.js"
import type { Program } from "../../driver/program.js"
import type { Failure } from "../../errors/failure.js"
import { prefixesOf, rootOf } from "../../path/spelling.js"
import { amendDirectory } from "../../entries/attributes.js"
import { failWithAll, type ItemFailures, type ToError } from "../../reporting/gather.js"
import type { DirectoryOptions } from "../../options/directories.js"
import type { Known } from "../../entries/pins.js"
import type { Progress } from "../../reporting/progress.js"
import { makeAll, type Request } from "./batch.js"
import { keyOf, type MakeState } from "./chain.js"
import { idOf, UNCHANGED } from "./owners.js"

/** The directories of one operation. */
export interface Maker {
  /** Makes `directoryFor` each path. */
  readonly make: (
    paths: ReadonlyArray<string>,
    directoryFor: (path: string) => string
  ) => Effect.Effect<ItemFailures<string>>
  /** Sets owners and modes. It comes last, children first, so that neither locks us out nor lets another user in. */
  readonly settle: Effect.Effect<ReadonlyArray<Failure>>
  /** What has been made, parents first. */
  readonly created: ReadonlyArray<string>
}

/** How a maker works. `onKnown` is told of each new directory with its identity. */
export interface MakerContext {
  readonly driver: Driver
  readonly progress: Progress
  readonly width: number
  readonly onKnown?: ((directory: Known) => void) | undefined
}

// Without these a directory could get no children.
const WRITE_AND_SEARCH = 0o300

const start = (
  { driver, progress, width, onKnown }: MakerContext,
  options: DirectoryOptions,
  uid: number,
  gid: number
): Maker => {
  const { style } = driver
  const mode = options.chmod ?? options.mode ?? 0o777
  const lentBits = WRITE_AND_SEARCH & ~mode
  const owner = uid === UNCHANGED && gid === UNCHANGED ? undefined : { uid, gid }
  const needsSettling = owner !== undefined || options.chmod !== undefined || lentBits !== 0
  const tracked = needsSettling || onKnown !== undefined
  const state: MakeState = { style, mode: mode | lentBits, tracked, made: new Map(), fresh: [], nameTaken: new Set() }
  const created: Array<string> = []
  const known: Array<Known> = []

  const report = (path: string): void => {
    const made = state.made.get(keyOf(style, path))
    if (made === undefined || made.reported) return
    made.reported = true
    created.push(path)
  }

  /** Reports new directories in the order of the requests, where their spelling shows which are whose parents. */
  function* makeAndRecord(requests: ReadonlyArray<Request>): Program<ItemFailures<string>> {
    const failures = yield* makeAll(state, requests, width)
    const fresh = state.fresh.splice(0)
    const roots = new Set(requests.map(({ directory }) => rootOf(style, directory)))
    if (roots.size > 1) for (const { path } of fresh) report(path)
    let previous: ReadonlyArray<string> = []
    for (const { prefixes } of requests) {
      prefixes.forEach((path, level) => path === previous[level] || report(path))
      previous = prefixes
    }
    for (const { path, status } of fresh) {
      if (status === undefined) continue
      known.push({ path, address: path, status })
      onKnown?.({ path, address: path, status })
    }
    return Array.from(failures, ([{ path }, failure]) => [path, failure])
  }

  function* settle(): Program<Array<Failure>> {
    const failures: Array<Failure> = []
    for (const directory of known.toReversed()) {
      const exact = options.chmod ?? (lentBits === 0 ? undefined : directory.status.mode & ~lentBits)
      const failure = yield* amendDirectory(directory, { owner, mode: exact })
      if (failure !== undefined) failures.push(failure)
    }
    return failures
  }

  return {
    created,
    settle: needsSettling ? Effect.suspend(() => driver.run(settle())) : Effect.succeed([]),
    make: (paths, directoryFor) =>
      Effect.suspend(() => {
        const before = created.length
        const requests = paths.map((path): Request => {
          const directory = directoryFor(path)
          return { path, directory, prefixes: prefixesOf(style, directory) }
        })
        return Effect.tap(driver.run(makeAndRecord(requests)), () =>
          progress.announce(created.slice(before).map((path) => ({ action: "mkdir", path })))
        )
      })
  }
}

/** A maker, unless an account is unknown. That fails the whole call, and is charged to `path`. */
export const makerFor = <E>(
  context: MakerContext,
  options: DirectoryOptions,
  { path, syscall }: Pick<Failure, "path" | "syscall">,
  toError: ToError<E>
): Effect.Effect<Maker, E, FileSystem> =>
  Effect.gen(function* () {
    const uid = yield* idOf(context.driver, "passwd", options.owner)
    const gid = yield* idOf(context.driver, "group", options.group)
    const unknown = [
      ...(uid === undefined ? [`there is no user "${options.owner}"`] : []),
      ...(gid === undefined ? [`there is no group "${options.group}"`] : [])
    ]
    yield* failWithAll(
      unknown.map((description) => ({ path, syscall, reason: "UnknownOwner", description })),
      toError
    )
    return start(context, options, uid ?? UNCHANGED, gid ?? UNCHANGED)
  })
