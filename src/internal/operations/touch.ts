import * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import { TouchPathError } from "../../FileTreeError.js"
import { currentDriver } from "../drivers/current.js"
import type { FileSystem } from "../effect/index.js"
import { inStrides, progressOf } from "../engine/progress.js"
import { directoryOf, type Style } from "../path/spelling.js"
import { Errno, failedWith } from "../system/errno.js"
import { type Failure, failureOf } from "../system/failure.js"
import { endOfLinks } from "../system/links.js"
import { wasDeclined } from "../system/modes.js"
import { all, call, type Program } from "../system/program.js"
import { gather, type ItemFailures, requireOptions, sortOutInvalid, type ToError } from "./gather.js"
import { MOST_RETRIES } from "./make/directories.js"
import { makerFor } from "./make/maker.js"
import { type OptionsReader, optionsReader, type Rules } from "./options/read.js"
import { date, mode as modeRule } from "./options/rules.js"
import {
  type BulkOptions,
  bulkRules,
  parentOptions,
  type Parents,
  parents as parentsRule,
  widthOf
} from "./options/shared.js"

/** The options of `touch`. */
export interface TouchOptions extends BulkOptions<TouchPathError> {
  /** The access and modification time to set. The default is the `Clock`'s now. */
  readonly time?: Date | undefined
  /** The mode of a new file, less the umask. The default is 0o666. */
  readonly mode?: number | undefined
}

/** The options of `touchPath`. */
export interface TouchPathOptions extends TouchOptions {
  /** Whether to make missing parents, or the options to make them with. The default is `true`. */
  readonly parents?: Parents | undefined
}

const rules: Rules<TouchOptions> = { time: date, mode: modeRule, ...bulkRules<TouchPathError>() }

const READERS: Record<"touch" | "touchPath", OptionsReader<TouchPathOptions>> = {
  touch: optionsReader<TouchOptions>({ name: "touch", kind: "write", syscall: "utime" }, rules),
  touchPath: optionsReader<TouchPathOptions>(
    { name: "touchPath", kind: "write", syscall: "utime" },
    { ...rules, parents: parentsRule }
  )
}

/**
 * A file that exists is never opened, so nothing is truncated, a FIFO cannot block, and a read-only file needs no
 * write permission. A new one is created exclusively, so the same holds for a file that arrives meanwhile.
 */
function* touchOne(
  style: Style,
  path: string,
  millis: number,
  mode: number,
  isTimeAsked: boolean
): Program<Failure | undefined> {
  const timed = yield* call("utime", path, millis, millis)
  if (!(timed instanceof Errno)) return undefined
  const isMissing = timed.code === "ENOENT"
  // A share may decline before it looks for the file.
  if (!isMissing && (isTimeAsked || !wasDeclined(timed))) return failureOf(path, timed)
  let created = yield* call("create", path, mode)
  if (failedWith(created, "EEXIST")) {
    const end = yield* endOfLinks(style, path)
    created = end instanceof Errno ? end : yield* call("create", end, mode)
  }
  if (created instanceof Errno && !isMissing) return failureOf(path, timed)
  if (created instanceof Errno && created.code !== "EEXIST") return failureOf(path, created)
  const outcome = yield* call("utime", path, millis, millis)
  // A file that has just been made has the present time already.
  return outcome instanceof Errno && (isTimeAsked || !wasDeclined(outcome)) ? failureOf(path, outcome) : undefined
}

/** Creates files or sets their times. Only `touchPath` makes missing parents. */
export const touch = (
  name: "touch" | "touchPath",
  paths: ReadonlyArray<string>,
  given: TouchPathOptions | undefined
): Effect.Effect<void, TouchPathError, FileSystem> =>
  Effect.gen(function* () {
    const done = new Set<string>()
    const toError: ToError<TouchPathError> = (failures) =>
      new TouchPathError({ failures, touched: paths.filter((path) => done.has(path)) })
    const options = yield* requireOptions(READERS[name], given, paths[0], toError)
    const { time, mode = 0o666, concurrency } = options
    const driver = yield* currentDriver
    const progress = progressOf(options)
    const width = widthOf(concurrency)
    const parents = parentOptions(options.parents ?? name === "touchPath")
    const first = { path: String(paths[0] ?? ""), syscall: "utime" }
    const maker = yield* makerFor({ driver, progress, width }, parents ?? {}, first, toError)

    const touchAll = (some: ReadonlyArray<string>): Effect.Effect<ItemFailures<string>> =>
      Effect.gen(function* () {
        const millis = time?.getTime() ?? (yield* Clock.currentTimeMillis)
        const programs = some.map((path) => touchOne(driver.style, path, millis, mode, time !== undefined))
        const failures = yield* driver.run(() => all(programs, width))
        const touched = some.filter((_, index) => failures[index] === undefined)
        for (const path of touched) done.add(path)
        yield* progress.announce(touched.map((path) => ({ action: "touch", path })))
        return failures.flatMap((failure) => (failure === undefined ? [] : [[failure.path, failure] as const]))
      })

    const touchWithParents = (some: ReadonlyArray<string>, retries: number): Effect.Effect<ItemFailures<string>> =>
      Effect.gen(function* () {
        const parentFailures = yield* maker.make(some, (path) => directoryOf(driver.style, path))
        const withoutParent = new Set(parentFailures.map(([path]) => path))
        const failed = yield* touchAll(some.filter((path) => !withoutParent.has(path)))
        // A neighbour may have pruned a parent while it was still empty.
        const pruned = new Set(failed.filter(([, { code }]) => code === "ENOENT" && retries > 0).map(([path]) => path))
        const again = pruned.size === 0 ? [] : yield* touchWithParents([...pruned], retries - 1)
        return [...parentFailures, ...failed.filter(([path]) => !pruned.has(path)), ...again]
      })

    const step = (some: ReadonlyArray<string>): Effect.Effect<ItemFailures<string>> => {
      const [invalid, valid] = sortOutInvalid(some, "utime")
      const touched = parents === undefined ? touchAll(valid) : touchWithParents(valid, MOST_RETRIES)
      return Effect.map(touched, (failed) => [...invalid, ...failed])
    }

    const pass = (left: ReadonlyArray<string>): Effect.Effect<ItemFailures<string>> => inStrides(progress, left, step)
    yield* gather({ items: paths, pass, settle: maker.settle, toError, retry: options.retry })
  })
