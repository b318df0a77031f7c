import * as Effect from "effect/Effect"
import { TouchPathError } from "../../../FileTreeError.js"
import { type FileSystem, timeOn } from "../../effect/index.js"
import { inStrides, progressOf } from "../../engine/progress.js"
import { syncingFor } from "../../system/durable.js"
import { gather, type ItemFailures, sortOutInvalid, type ToError } from "../gather.js"
import { parentsOf } from "../make/directories.js"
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

      const touchAll = (maker: Maker, some: ReadonlyArray<string>): Effect.Effect<ItemFailures<string>> =>
        Effect.clockWith((clock) => {
          const touches = {
            settings,
            paths: some,
            millis: time?.getTime() ?? timeOn(clock),
            parents: parents && maker.settings
          }
          return Effect.flatMap(runBrief(driver, touchTask, touches), (made) => {
            const failed = new Set(made.failures.map(([path]) => path))
            const touched = some.filter((path) => !failed.has(path))
            for (const path of touched) done.add(path)
            const recorded = maker.record(parents && durable ? parentsOf(style, some) : [], made)
            if (!progress.wanted) return recorded
            return Effect.tap(recorded, () => progress.announce(touched.map((path) => ({ action: "touch", path }))))
          })
        })

      const first = { path: String(paths[0] ?? ""), syscall: "utime" }
      return Effect.flatMap(makerFor({ driver, progress, width, durable }, parents ?? {}, first, toError), (maker) => {
        const step = (some: ReadonlyArray<string>): Effect.Effect<ItemFailures<string>> => {
          const [invalid, valid] = sortOutInvalid(some, "utime")
          // A listener hears of the parents before anything is put in them. Their failures show again in the touch.
          const touched =
            parents && progress.wanted
              ? Effect.andThen(maker.make(parentsOf(style, valid)), touchAll(maker, valid))
              : touchAll(maker, valid)
          return invalid.length === 0 ? touched : Effect.map(touched, (failed) => [...invalid, ...failed])
        }
        const pass = (left: ReadonlyArray<string>): Effect.Effect<ItemFailures<string>> =>
          inStrides(progress, left, step)
        const touched = gather(driver, { items: paths, pass, settle: maker.settle, toError, retry })
        return Effect.as(touched, typeof named === "string" ? named : [...paths])
      })
    })
  })
