/** Makes directories for one operation, gives them their owners and modes, and keeps the record of them. */
import * as Arr from "effect/Array"
import * as Effect from "effect/Effect"
import type { Driver } from "../../drivers/driver.js"
import type { Database } from "../../drivers/systemAccounts.js"
import { FileSystem } from "../../effect/index.js"
import type { Progress } from "../../engine/progress.js"
import { prefixesOf, splitLast, type Style } from "../../path/spelling.js"
import { syncDirectory, type Syncing, syncingFor, syncNames } from "../../system/durable.js"
import type { Failure } from "../../system/failure.js"
import { UNCHANGED } from "../../system/modes.js"
import { amendDirectory, type Amendment, failureIn, type Known } from "../../system/pins.js"
import type { Program } from "../../system/program.js"
import { failWithAll, type ItemFailures, type ToError } from "../gather.js"
import { runBrief } from "../operation.js"
import { type DirectoryOptions, isAccountId } from "../options/shared.js"
import { haveOneRoot, joinMade, type Made, makeTask, type Making, type Tracked, type Wanted } from "./directories.js"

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
const idOf = (
  driver: Driver,
  database: Database,
  account: string | number
): Effect.Effect<number | undefined, never, FileSystem> =>
  typeof account !== "string"
    ? Effect.succeed(account)
    : Effect.gen(function* () {
        const id =
          (yield* driver.lookUp?.(database, account) ?? Effect.succeed(undefined)) ??
          (yield* lookUpInFile(database, account)) ??
          withoutDatabase(account)
        return isAccountId(id) ? id : undefined
      })

/** How a maker works. */
export interface MakerContext {
  readonly driver: Driver
  readonly progress: Progress
  readonly width: number
  readonly durable: boolean | undefined
  /** Takes each new directory with its identity. */
  readonly tracked?: Tracked | undefined
}

/** The directories of one operation. */
export interface Maker {
  readonly make: (wanted: ReadonlyArray<Wanted>) => Effect.Effect<ItemFailures<string>>
  /** For a task that makes the directories itself: how to make them, and where to tell of them. */
  readonly settings: Omit<Making, "wanted">
  readonly record: (wanted: ReadonlyArray<Wanted>, made: Made) => Effect.Effect<ItemFailures<string>>
  /** Sets owners and modes. It comes last, children first, so that neither locks us out nor lets another user in. */
  readonly settle: Effect.Effect<ReadonlyArray<Failure>> | undefined
  /** What has been made, parents first. */
  readonly created: ReadonlyArray<string>
}

/** So many directories repay a second worker thread. */
const WORTH_SHARING = 128

// Without these a directory could get no children.
const WRITE_AND_SEARCH = 0o300

const start = (context: MakerContext, { mode = 0o777, chmod }: DirectoryOptions, uid: number, gid: number): Maker => {
  const { driver, progress, width, durable } = context
  const { style } = driver
  const lentBits = WRITE_AND_SEARCH & ~(chmod ?? mode)
  const owner = uid === UNCHANGED && gid === UNCHANGED ? undefined : { uid, gid }
  const amends = owner !== undefined || chmod !== undefined || lentBits !== 0
  const tracked = context.tracked ?? (amends ? new Map() : undefined)
  const created: Array<string> = []
  const unsynced: Array<string> = []

  const settle = (): Program<Array<Failure>> => {
    const amendments = Array.from(amends ? (tracked?.values() ?? []) : [], (directory): Settling => {
      return [directory, { owner, mode: chmod ?? (lentBits === 0 ? undefined : directory.status.mode & ~lentBits) }]
    })
    // All the names on the way, since a racer may have made one.
    const names = unsynced.flatMap((directory) => prefixesOf(style, directory))
    return settleAll(style, amendments.reverse(), names, syncingFor(durable))
  }

  const remembered = new Set<string>()
  const madeAmong = (wanted: ReadonlyArray<Wanted>): Set<string> => {
    for (const path of created.slice(remembered.size)) remembered.add(path)
    const parents = new Set(wanted.map(({ directory }) => splitLast(style, directory).head))
    return new Set([...parents].flatMap((parent) => prefixesOf(style, parent)).filter((path) => remembered.has(path)))
  }
  const settings = { style, mode: (chmod ?? mode) | lentBits, width, tracked }
  const record: Maker["record"] = (wanted, made) => {
    for (const path of made.created) created.push(path)
    if (durable) for (const { directory } of wanted) unsynced.push(directory)
    if (!progress.wanted) return Effect.succeed(made.failures)
    return Effect.as(progress.announce(made.created.map((path) => ({ action: "mkdir", path }))), made.failures)
  }
  const make: Maker["make"] = (wanted) => {
    const isShared =
      driver.runBrief && !tracked && width > 1 && wanted.length >= WORTH_SHARING && haveOneRoot(style, wanted)
    const madeBefore = created.length > 0 ? madeAmong(wanted) : undefined
    const making = isShared
      ? Effect.map(
          Effect.forEach(
            Arr.split(wanted, 2),
            (share) => runBrief(driver, makeTask, { ...settings, width: width >> 1, wanted: share, madeBefore }),
            { concurrency: 2 }
          ),
          (shares) => joinMade(style, wanted, shares)
        )
      : runBrief(driver, makeTask, { ...settings, wanted, madeBefore })
    return Effect.flatMap(making, (made) => record(wanted, made))
  }
  return { make, settings, record, created, settle: amends || durable ? driver.run(settle) : undefined }
}

type Settling = readonly [Known, Amendment]

function* settleAll(
  style: Style,
  amendments: ReadonlyArray<Settling>,
  names: ReadonlyArray<string>,
  syncing: Syncing
): Program<Array<Failure>> {
  const failures = [yield* syncNames(style, names, syncing)]
  for (const [directory, amendment] of amendments) {
    failures.push(yield* amendDirectory(directory, amendment))
    failures.push(yield* failureIn(directory.path, syncDirectory(directory.address, syncing)))
  }
  return failures.filter((failure) => failure !== undefined)
}

/** A maker, unless an account is unknown. That fails the whole call, and is reported for `path`. */
export const makerFor = <E>(
  context: MakerContext,
  options: DirectoryOptions,
  { path, syscall }: Pick<Failure, "path" | "syscall">,
  toError: ToError<E>
): Effect.Effect<Maker, E, FileSystem> => {
  const { owner = UNCHANGED, group = UNCHANGED } = options
  if (typeof owner === "number" && typeof group === "number")
    return Effect.sync(() => start(context, options, owner, group))
  return Effect.gen(function* () {
    const uid = yield* idOf(context.driver, "passwd", owner)
    const gid = yield* idOf(context.driver, "group", group)
    const unknown = [
      ...(uid === undefined ? [`there is no user "${owner}"`] : []),
      ...(gid === undefined ? [`there is no group "${group}"`] : [])
    ]
    yield* failWithAll(
      unknown.map((description) => ({ path, syscall, reason: "UnknownOwner", description })),
      toError
    )
    return start(context, options, uid ?? UNCHANGED, gid ?? UNCHANGED)
  })
}
