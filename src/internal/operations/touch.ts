import type { FileSystem } from "@effect/platform/FileSystem"
import * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import { TouchPathError } from "../../FileTreeError.js"
import { currentDriver } from "../driver/current.js"
import { all, call, type Program } from "../driver/program.js"
import { Errno, failedWith } from "../errors/errno.js"
import { type Failure, failureOf } from "../errors/failure.js"
import { directoryOf, type Style } from "../path/spelling.js"
import { gather, requireOptions, type Setback, sortOutInvalid } from "../reporting/gather.js"
import { endOfLinks } from "../entries/links.js"
import { makerFor, parentOptions, type Parents } from "./make/maker.js"
import { type BulkOptions, checkBulk, checkMode, demand, widthOf } from "../options/options.js"
import { inStrides, progressOf } from "../reporting/progress.js"

/** The options of `touch`. */
export interface TouchOptions extends BulkOptions<TouchPathError> {
  /** The access and modification time to set. The default is the `Clock`'s now. */
  readonly time?: Date | undefined
  /** The mode of a new file, less the umask. The default is 0o666. */
  readonly mode?: number | undefined
}

/** The options of `touchPath`. */
export interface TouchPathOptions extends TouchOptions {
  /** What missing parents are like. The default is `true`. */
  readonly parents?: Parents | undefined
}

/**
 * A file that exists is never opened, so nothing is truncated, a FIFO cannot block, and a read-only file needs no
 * write permission. A new one is created exclusively, so the same holds for a file that arrives meanwhile.
 */
function* touchOne(style: Style, path: string, millis: number, mode: number): Program<Failure | undefined> {
  let outcome = yield* call("utime", path, millis, millis)
  if (failedWith(outcome, "ENOENT")) {
    outcome = yield* call("create", path, mode)
    if (failedWith(outcome, "EEXIST")) {
      const end = yield* endOfLinks(style, path)
      outcome = end instanceof Errno ? end : yield* call("create", end, mode)
    }
    if (outcome === undefined || failedWith(outcome, "EEXIST")) outcome = yield* call("utime", path, millis, millis)
  }
  return outcome instanceof Errno ? failureOf(path, outcome) : undefined
}

/** Creates files or sets their times. Missing parents are made only if `options.parents` says so. */
export const touch = (
  paths: ReadonlyArray<string>,
  options: TouchPathOptions
): Effect.Effect<void, TouchPathError, FileSystem> =>
  Effect.gen(function* () {
    const { time, mode = 0o666, concurrency } = options
    const driver = yield* currentDriver
    const progress = progressOf(options)
    const width = widthOf(concurrency)
    const parents = parentOptions(options.parents)
    const done = new Set<string>()
    const toError = (failures: TouchPathError["failures"]): TouchPathError =>
      new TouchPathError({ failures, touched: paths.filter((path) => done.has(path)) })
    const own = [
      checkMode("mode", mode),
      checkBulk(options),
      demand("time", time, time instanceof Date && !Number.isNaN(time.getTime()), "a valid Date")
    ]
    const maker = yield* makerFor({ driver, progress, width }, parents ?? {}, (complaints) =>
      requireOptions(paths, "utime", [...own, ...complaints], toError)
    )

    const touchAll = (some: ReadonlyArray<string>): Effect.Effect<Array<Setback<string>>> =>
      Effect.gen(function* () {
        const millis = time?.getTime() ?? (yield* Clock.currentTimeMillis)
        const programs = some.map((path) => touchOne(driver.style, path, millis, mode))
        const failures = yield* driver.run(all(programs, width))
        const touched = some.filter((_, index) => failures[index] === undefined)
        for (const path of touched) done.add(path)
        yield* progress.announce(touched.map((path) => ({ action: "touch", path })))
        return failures.flatMap((failure) =>
          failure === undefined ? [] : [{ item: failure.path, failures: [failure] }]
        )
      })

    const step = (some: ReadonlyArray<string>): Effect.Effect<Array<Setback<string>>> =>
      Effect.gen(function* () {
        const [invalid, valid] = sortOutInvalid(some, "utime")
        const orphans = parents === undefined ? [] : yield* maker.make(valid, (path) => directoryOf(driver.style, path))
        const homeless = new Set(orphans.map(({ item }) => item))
        return [...invalid, ...orphans, ...(yield* touchAll(valid.filter((path) => !homeless.has(path))))]
      })

    const pass = (left: ReadonlyArray<string>): Effect.Effect<Array<Setback<string>>> => inStrides(progress, left, step)
    yield* gather({ items: paths, pass, settle: maker.settle, toError, retry: options.retry })
  })
