import type { FileSystem } from "../../effect/index.js"
import * as Effect from "effect/Effect"
import { MakePathError, type PathError } from "../../../FileTreeError.js"
import { currentDriver } from "../../driver/current.js"
import { directoryOf } from "../../path/spelling.js"
import {
  firstFailure,
  gather,
  type ItemFailures,
  requireOptions,
  sortOutInvalid,
  type ToError
} from "../../reporting/gather.js"
import { type DirectoryOptions, directoryRules, parentOptions, type Parents } from "../../options/directories.js"
import { type BulkOptions, bulkRules, widthOf } from "../../options/options.js"
import { optionsReader } from "../../options/read.js"
import type { Known } from "../../entries/pins.js"
import { inStrides, progressOf } from "../../reporting/progress.js"
import { makerFor } from "./maker.js"

/** The options of `makePath`. */
export interface MakePathOptions extends DirectoryOptions, BulkOptions<MakePathError> {}

const readOptions = optionsReader<MakePathOptions>(
  { name: "makePath", kind: "make", syscall: "mkdir" },
  { ...directoryRules, ...bulkRules<MakePathError>() }
)

const nothingMade: ToError<MakePathError> = (failures) => new MakePathError({ failures, created: [] })

/** Makes each path `itself`, or only its `parent`. Gives the new directories. */
export const makePath = (
  paths: ReadonlyArray<string>,
  what: "itself" | "parent",
  given: MakePathOptions,
  onKnown?: (directory: Known) => void
): Effect.Effect<Array<string>, MakePathError, FileSystem> =>
  Effect.gen(function* () {
    const options = yield* requireOptions(readOptions, given, paths[0], nothingMade)
    const driver = yield* currentDriver
    const progress = progressOf(options)
    const maker = yield* makerFor(
      { driver, progress, width: widthOf(options.concurrency), onKnown },
      options,
      { path: String(paths[0] ?? ""), syscall: "mkdir" },
      nothingMade
    )
    const directoryFor = (path: string): string => (what === "itself" ? path : directoryOf(driver.style, path))
    const step = (some: ReadonlyArray<string>): Effect.Effect<ItemFailures<string>> => {
      const [invalid, valid] = sortOutInvalid(some, "mkdir")
      return Effect.map(maker.make(valid, directoryFor), (failed) => [...invalid, ...failed])
    }
    yield* gather({
      items: paths,
      pass: (left) => inStrides(progress, left, step),
      settle: maker.settle,
      toError: (failures) => new MakePathError({ failures, created: [...maker.created] }),
      retry: options.retry
    })
    return [...maker.created]
  })

/** Makes the parents of one path if the `parents` option asks for it. Gives the new directories. */
export const makeParents = (
  path: string,
  parents: Parents | undefined
): Effect.Effect<ReadonlyArray<string>, PathError, FileSystem> => {
  const options = parentOptions(parents)
  return options === undefined
    ? Effect.succeed([])
    : Effect.mapError(makePath([path], "parent", options), ({ failures }) => firstFailure(failures))
}
