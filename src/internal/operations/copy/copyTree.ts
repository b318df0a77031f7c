import * as Effect from "effect/Effect"
import { CopyTreeError, isTransient } from "../../../FileTreeError.js"
import { currentDriver } from "../../drivers/current.js"
import type { Driver } from "../../drivers/driver.js"
import type { FileSystem } from "../../effect/index.js"
import type { Failure } from "../../system/failure.js"
import type { Known } from "../../system/pins.js"
import { given, type Program } from "../../system/program.js"
import { gather, requireOptions, type ToError } from "../gather.js"
import { lostItsParent, outlastPruning } from "../make/makePath.js"
import { optionsReader } from "../options/read.js"
import { flag } from "../options/rules.js"
import {
  gitignore,
  type GitignoreOption,
  onlyFiles,
  type OnlyFilesOption,
  type ReadSelection,
  selectionOf,
  type SelectionOptions,
  selectionRules
} from "../options/selection.js"
import { type BulkOptions, bulkRules } from "../options/shared.js"
import { Copier, type CopyKind } from "./copier.js"
import { type CopyFileOptions, copyFileRules, preserveOf } from "./copyFile.js"
import { type Ends, type EndsRequest, prepareEnds, requireDirectory } from "./ends.js"
import type { Copy } from "./plan.js"
import { copying } from "./visitor.js"

/** The options that `copyTree` adds to those of `copyFile`. */
export interface TreeCopyOptions extends CopyFileOptions, BulkOptions<CopyTreeError>, GitignoreOption, OnlyFilesOption {
  /** Whether files and links in the destination are replaced (the default), or left as they are. */
  readonly overwrite?: boolean | undefined
  /** Copies what each link leads to, in the place of the link. A loop is a `SymlinkLoop` failure. */
  readonly followLinks?: boolean | undefined
  /** Changes nothing, and counts what would be copied. */
  readonly dryRun?: boolean | undefined
}

/** The options of `copyTree`. */
export interface CopyTreeOptions<Details extends boolean = boolean>
  extends TreeCopyOptions, SelectionOptions<Details> {}

/** What `copyTree` did. */
export interface CopyReport {
  /** How many files, links and directories it made, the root included. */
  readonly copied: number
}

const readOptions = optionsReader<TreeCopyOptions & ReadSelection>(
  { name: "copyTree", kind: "copy", syscall: "copyfile" },
  { ...copyFileRules, followLinks: flag, dryRun: flag, gitignore, onlyFiles, ...selectionRules, ...bulkRules() }
)

// A `filter` is left out, since released programs pass one whether the source is a file or a tree.
const choosesBelowRoot = (options: ReadSelection & GitignoreOption): boolean =>
  Boolean(options.gitignore) || (options.include ?? options.exclude ?? options.olderThan) !== undefined

/** A file has no entries to choose from, and to copy it would be to ignore the selection. */
const requireEntries = (source: Known): Program<Failure | undefined> => given(requireDirectory(source, "copyfile"))

const PLAIN_COPY: CopyKind<Copy> = { visitor: copying, planOf: (plan) => plan }

/** As `prepareEnds` for a call that fails with `CopyTreeError`, and tries again as its `retry` option allows. */
export const prepareTrees = (
  driver: Driver,
  request: EndsRequest,
  retry: TreeCopyOptions["retry"],
  toError: ToError<CopyTreeError>
): Effect.Effect<Ends, CopyTreeError, FileSystem> => {
  const prepared = Effect.mapError(prepareEnds(driver, request), (error) => toError([error]))
  return retry === undefined ? prepared : Effect.retry(prepared, { schedule: retry, while: isTransient })
}

/** Copies a tree, or a single file or link. */
export const copyTree = (
  from: string,
  to: string,
  unchecked: unknown
): Effect.Effect<CopyReport, CopyTreeError, FileSystem> =>
  Effect.gen(function* () {
    const nothingCopied: ToError<CopyTreeError> = (failures) => new CopyTreeError({ failures, copied: 0 })
    const options = yield* requireOptions(readOptions, unchecked, from, nothingCopied)
    const { overwrite, dryRun, retry } = options
    const driver = yield* currentDriver
    const { style } = driver
    const selection = yield* selectionOf(options, { style, path: from, syscall: "copyfile", toError: nothingCopied })
    const errorOf = (failures: CopyTreeError["failures"], copied: number): CopyTreeError =>
      new CopyTreeError({ failures, copied, ...(dryRun && { dryRun }) })
    const request = { ...options, from, to, ...(choosesBelowRoot(options) && { vet: requireEntries }) }
    const attempt = Effect.gen(function* () {
      const { source, sharing } = yield* prepareTrees(driver, request, retry, (failures) => errorOf(failures, 0))
      const copier = new Copier(driver, PLAIN_COPY, {
        ...options,
        source,
        sharing,
        destination: { path: to, address: to },
        selection,
        existing: overwrite === false ? "keep" : "replace",
        preserve: preserveOf(options)
      })
      yield* gather({ items: [""], pass: copier.pass, toError: (failures) => errorOf(failures, copier.copied), retry })
      return { copied: copier.copied }
    })
    return yield* outlastPruning(options.parents, attempt, lostItsParent)
  })
