import * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import { TouchPathError } from "../../../FileTreeError.js"
import type { FileSystem } from "../../effect/index.js"
import { inStrides, progressOf } from "../../engine/progress.js"
import { directoryOf } from "../../path/spelling.js"
import { syncingFor } from "../durable/entries.js"
import { gather, type ItemFailures, sortOutInvalid, type ToError } from "../gather.js"
import { MOST_RETRIES } from "../make/directories.js"
import { type Maker, makerFor } from "../make/maker.js"
import { operation, overPaths, runBrief } from "../operation.js"
import { type OptionsReader, optionsReader, type Rules } from "../options/read.js"
import { date, mode as modeRule } from "../options/rules.js"
import {
  type BulkOptions,
  bulkRules,
  durable as durableRule,
  parentOptions,
  type Parents,
  parents as parentsRule,
  type Paths,
  widthOf
} from "../options/shared.js"
import { touchTask } from "./times.js"

/** The options of `touch`. */
export interface TouchOptions extends BulkOptions<TouchPathError> {
  /** The access and modification time to set. The default is the `Clock`'s now. */
  readonly time?: Date | undefined
  /** The mode of a new file, less the umask. The default is 0o666. */
  readonly mode?: number | undefined
  /** Syncs each file and its directory, so that it survives a power cut. */
  readonly durable?: boolean | undefined
}

/** The options of `touchPath`. */
export interface TouchPathOptions extends TouchOptions {
  /** Whether to make missing parents, or the options to make them with. The default is `true`. */
  readonly parents?: Parents | undefined
}

const rules: Rules<TouchOptions> = { time: date, mode: modeRule, ...bulkRules<TouchPathError>(), durable: durableRule }

const READERS: Record<"touch" | "touchPath", OptionsReader<TouchPathOptions>> = {
  touch: optionsReader<TouchOptions>({ name: "touch", kind: "write", syscall: "utime" }, rules),
  touchPath: optionsReader<TouchPathOptions>(
    { name: "touchPath", kind: "write", syscall: "utime" },
    { ...rules, parents: parentsRule }
  )
}

/** Creates files or sets their times. Only `touchPath` makes missing parents. */
export const touch = (
  name: "touch" | "touchPath",
  named: Paths,
  given: unknown
): Effect.Effect<string | Array<string>, TouchPathError, FileSystem> =>
  overPaths(named, (paths, about) => {
    const done = new Set<string>()
    const toError: ToError<TouchPathError> = (failures) =>
      new TouchPathError({ failures, touched: paths.filter((path) => done.has(path)) })
    return operation({ name, about, read: READERS[name], given, toError }, (driver, options) => {
      const { time, mode = 0o666, concurrency, durable, retry } = options
      const { style } = driver
      const progress = progressOf(options)
      const width = widthOf(concurrency)
      const parents = parentOptions(options.parents ?? name === "touchPath")
      const settings = { style, mode, width, isTimeAsked: time !== undefined, syncing: syncingFor(durable) }

      const touchAll = (some: ReadonlyArray<string>): Effect.Effect<ItemFailures<string>> =>
        Effect.gen(function* () {
          const millis = time?.getTime() ?? (yield* Clock.currentTimeMillis)
          const failures = yield* runBrief(driver, touchTask, { settings, paths: some, millis })
          const touched = some.filter((_, index) => failures[index] === undefined)
          for (const path of touched) done.add(path)
          if (progress.wanted) yield* progress.announce(touched.map((path) => ({ action: "touch", path })))
          return failures.flatMap((failure) => (failure === undefined ? [] : [[failure.path, failure] as const]))
        })

      const touchBelow = (
        maker: Maker,
        some: ReadonlyArray<string>,
        retries: number
      ): Effect.Effect<ItemFailures<string>> =>
        Effect.gen(function* () {
          const parentFailures = yield* maker.make(some.map((path) => ({ path, directory: directoryOf(style, path) })))
          const withoutParent = new Set(parentFailures.map(([path]) => path))
          const failed = yield* touchAll(some.filter((path) => !withoutParent.has(path)))
          // A neighbour may have pruned a parent while it was still empty.
          const pruned = new Set(
            failed.filter(([, { code }]) => code === "ENOENT" && retries > 0).map(([path]) => path)
          )
          const again = pruned.size === 0 ? [] : yield* touchBelow(maker, [...pruned], retries - 1)
          return [...parentFailures, ...failed.filter(([path]) => !pruned.has(path)), ...again]
        })

      const first = { path: String(paths[0] ?? ""), syscall: "utime" }
      return Effect.flatMap(makerFor({ driver, progress, width, durable }, parents ?? {}, first, toError), (maker) => {
        const step = (some: ReadonlyArray<string>): Effect.Effect<ItemFailures<string>> => {
          const [invalid, valid] = sortOutInvalid(some, "utime")
          const touched = parents === undefined ? touchAll(valid) : touchBelow(maker, valid, MOST_RETRIES)
          return Effect.map(touched, (failed) => [...invalid, ...failed])
        }
        const pass = (left: ReadonlyArray<string>): Effect.Effect<ItemFailures<string>> =>
          inStrides(progress, left, step)
        const touched = gather(driver, { items: paths, pass, settle: maker.settle, toError, retry })
        return Effect.as(touched, typeof named === "string" ? named : [...paths])
      })
    })
  })
