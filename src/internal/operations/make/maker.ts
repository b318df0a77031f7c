/** Makes directories for one operation, gives them their owners and modes, and keeps the record of them. */
import * as Effect from "effect/Effect"
import type { Driver } from "../../drivers/driver.js"
import type { Database } from "../../drivers/systemAccounts.js"
import { FileSystem } from "../../effect/index.js"
import type { Progress } from "../../engine/progress.js"
import { prefixesOf, rootOf } from "../../path/spelling.js"
import type { Failure } from "../../system/failure.js"
import { amendDirectory, type Known } from "../../system/pins.js"
import type { Program } from "../../system/program.js"
import { failWithAll, type ItemFailures, type ToError } from "../gather.js"
import { type DirectoryOptions, isAccountId } from "../options/shared.js"
import { keyOf, makeAll, type MakeState, type WantedDirectory } from "./directories.js"

/** The id that leaves an owner or a group as it is. */
export const UNCHANGED = -1

const lookUpInFile = (database: Database, name: string): Effect.Effect<number | undefined, never, FileSystem> =>
  Effect.flatMap(FileSystem, (fs) => fs.readFileString(`/etc/${database}`)).pipe(
    Effect.map(
      (text) =>
        text
          .split("\n")
          .find((line) => line.split(":", 1)[0] === name)
          ?.split(":")[2]
    ),
    Effect.map((id) => (id ? Number(id) : undefined)),
    Effect.orElseSucceed(() => undefined)
  )

/** As `chown` does, a name in the database comes before the same text as a number. */
const withoutDatabase = (name: string): number | undefined =>
  name === "root" ? 0 : /^\d+$/.test(name) ? Number(name) : undefined

/** The id that an `owner` or a `group` stands for. Undefined if there is no such account. */
export const idOf = (
  driver: Driver,
  database: Database,
  account: string | number | undefined
): Effect.Effect<number | undefined, never, FileSystem> =>
  typeof account !== "string"
    ? Effect.succeed(account ?? UNCHANGED)
    : Effect.gen(function* () {
        const id =
          (yield* driver.lookUp?.(database, account) ?? Effect.succeed(undefined)) ??
          (yield* lookUpInFile(database, account)) ??
          withoutDatabase(account)
        return isAccountId(id) ? id : undefined
      })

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
  // By key, so that a directory which was pruned and made again is settled only once.
  const known = new Map<string, Known>()

  const report = (path: string): void => {
    const made = state.made.get(keyOf(style, path))
    if (made === undefined || made.reported) return
    made.reported = true
    created.push(path)
  }

  /** Reports new directories in the order of the requests, where their spelling shows which are whose parents. */
  function* makeAndRecord(requests: ReadonlyArray<WantedDirectory>): Program<ItemFailures<string>> {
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
      known.delete(keyOf(style, path))
      known.set(keyOf(style, path), { path, address: path, status })
      onKnown?.({ path, address: path, status })
    }
    return Array.from(failures, ([{ path }, failure]) => [path, failure])
  }

  function* settle(): Program<Array<Failure>> {
    const failures: Array<Failure> = []
    for (const directory of [...known.values()].reverse()) {
      const exact = options.chmod ?? (lentBits === 0 ? undefined : directory.status.mode & ~lentBits)
      const failure = yield* amendDirectory(directory, { owner, mode: exact })
      if (failure !== undefined) failures.push(failure)
    }
    return failures
  }

  return {
    created,
    settle: needsSettling ? driver.run(() => settle()) : Effect.succeed([]),
    make: (paths, directoryFor) =>
      Effect.suspend(() => {
        const before = created.length
        const requests = paths.map((path): WantedDirectory => {
          const directory = directoryFor(path)
          return { path, directory, prefixes: prefixesOf(style, directory) }
        })
        return Effect.tap(
          driver.run(() => makeAndRecord(requests)),
          () => progress.announce(created.slice(before).map((path) => ({ action: "mkdir", path })))
        )
      })
  }
}

/** A maker, unless an account is unknown. That fails the whole call, and is reported for `path`. */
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
