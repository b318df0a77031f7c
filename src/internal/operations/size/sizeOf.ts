import * as Effect from "effect/Effect"
import type { PathError } from "../../../FileTreeError.js"
import type { Driver } from "../../drivers/driver.js"
import { failOn, runOrFail } from "../../drivers/raise.js"
import type { FileSystem } from "../../effect/index.js"
import type { Placement } from "../../engine/lanes.js"
import type { Listener } from "../../engine/progress.js"
import { Runner } from "../../engine/runner.js"
import type { PlacedFailure } from "../../engine/visitor.js"
import { checkPath } from "../../system/failure.js"
import { call } from "../../system/program.js"
import { firstFailure } from "../gather.js"
import { operation } from "../operation.js"
import { optionsReader } from "../options/read.js"
import { callback, flag } from "../options/rules.js"
import {
  gitignore,
  type GitignoreOption,
  type OnlyFilesOption,
  type ReadSelection,
  selectionOf,
  type SelectionOptions,
  selectionRules
} from "../options/selection.js"
import { readingPlan } from "../options/shared.js"
import { ownBytes } from "../trim/survey.js"
import { reportTo } from "../walk/walk.js"
import { summing } from "./visitor.js"

/** The options of `sizeOf`, but for those that every selection has. */
export interface SummingOptions extends GitignoreOption, OnlyFilesOption {
  /** Counts nothing inside a directory that is on another device than the root. */
  readonly oneFileSystem?: boolean | undefined
  /** Takes each failure below the root, and the sum leaves out what could not be read. Without it, the call fails. */
  readonly onFailure?: Listener<PathError> | undefined
}

/** The options of `sizeOf`. A selection other than `onlyFiles` needs a directory. */
export interface SizeOfOptions<Details extends boolean = boolean> extends SummingOptions, SelectionOptions<Details> {}

/** What `sizeOf` found. */
export interface TreeSize {
  /** How many entries are not directories. Links count here. */
  readonly files: number
  /** How many directories there are, without the root. */
  readonly directories: number
  /** The sum of the regular files' lengths, as `trim` counts it. Each hard link counts, and so does a hole. */
  readonly bytes: number
}

type ReadSumming = SummingOptions & ReadSelection

const read = optionsReader<ReadSumming>(
  { name: "sizeOf", kind: "read", syscall: "stat" },
  { ...selectionRules, gitignore, onlyFiles: flag, oneFileSystem: flag, onFailure: callback() }
)

/** A step's answer is tiny and it changes nothing, so it can be long. Its time limit still holds. */
const STEP_SCALE = 8

const addUp = (driver: Driver, root: string, options: ReadSumming): Effect.Effect<TreeSize, PathError> =>
  Effect.gen(function* () {
    yield* failOn(checkPath(root, "stat"))
    const { filter, include, exclude, olderThan, onFailure } = options
    const { style } = driver
    const selection = yield* selectionOf(options, { style, path: root, syscall: "stat", toError: firstFailure })
    const status = yield* runOrFail(driver, root, () => call("stat", root))
    const chooses = (include ?? exclude ?? filter ?? olderThan ?? selection?.gitignore) !== undefined
    if (status.type !== "Directory" && !chooses) return { files: 1, directories: 0, bytes: ownBytes(status) }

    const details = options.details === true && filter !== undefined
    const plan = readingPlan(style, root, { selection, details, oneFileSystem: options.oneFileSystem === true })
    const total = summing.newOutput()
    const failed: Array<PlacedFailure> = []
    const placement = (): Placement => "anyThreadBelowPins"
    const runner = new Runner({ driver, visitor: summing, tests: { filter }, placement, stepScale: STEP_SCALE })
    yield* runner.run(plan, { name: root, type: "Directory", followed: true }, ({ output, failures }) => {
      total.files += output.files
      total.directories += output.directories
      total.bytes += output.bytes
      failed.push(...failures)
    })
    for (const { failure, relative } of failed) yield* reportTo(onFailure)(failure, relative)
    return total
  })

/** Adds up what is below a directory, or one file. */
export const sizeOf = (path: string, given: unknown): Effect.Effect<TreeSize, PathError, FileSystem> =>
  operation({ name: "sizeOf", about: { path }, read, given, toError: firstFailure }, (driver, options) =>
    addUp(driver, path, options)
  )
