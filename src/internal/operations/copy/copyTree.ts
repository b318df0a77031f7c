import * as Effect from "effect/Effect"
import { CopyTreeError, isTransient, type PathError } from "../../../FileTreeError.js"
import type { Driver } from "../../drivers/driver.js"
import type { FileSystem } from "../../effect/index.js"
import { syncingFor } from "../../system/durable.js"
import type { ToError } from "../gather.js"
import { withParentsAs } from "../make/parents.js"
import { attemptBrief, operation } from "../operation.js"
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
import { type Ends, type EndsRequest, endsTask } from "./ends.js"
import { metered } from "./metered.js"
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

const read = optionsReader<TreeCopyOptions & ReadSelection>(
  { name: "copyTree", kind: "copy", syscall: "copyfile" },
  { ...copyFileRules, followLinks: flag, dryRun: flag, gitignore, onlyFiles, ...selectionRules, ...bulkRules() }
)

// A `filter` is left out, since released programs pass one whether the source is a file or a tree.
const choosesBelowRoot = (options: ReadSelection & GitignoreOption): boolean =>
  Boolean(options.gitignore) || (options.include ?? options.exclude ?? options.olderThan) !== undefined

const PLAIN_COPY: CopyKind<Copy> = { visitor: copying, planOf: (plan) => plan }

/** Checks both ends, makes the destination's parents, and runs `copy`. It tries again as the `retry` option allows. */
export const betweenEnds = <A, R>(
  driver: Driver,
  request: Omit<EndsRequest, "style" | "parents" | "dryRun">,
  { parents, dryRun, durable, retry }: Pick<TreeCopyOptions, "parents" | "dryRun" | "durable" | "retry">,
  toError: ToError<CopyTreeError>,
  copy: (ends: Ends) => Effect.Effect<A, CopyTreeError, R>
): Effect.Effect<A, CopyTreeError, R | FileSystem> => {
  const retrying = <B>(step: Effect.Effect<B, PathError, FileSystem>): Effect.Effect<B, CopyTreeError, FileSystem> => {
    const typed = Effect.mapError(step, (error) => toError([error]))
    return retry === undefined ? typed : Effect.retry(typed, { schedule: retry, while: isTransient })
  }
  const look = attemptBrief(driver, endsTask, { ...request, style: driver.style, parents: Boolean(parents), dryRun })
  const copied = Effect.flatMap(retrying(look), copy)
  return withParentsAs(driver, request.to, dryRun ? undefined : parents, copied, syncingFor(durable), retrying)
}

const nothingCopied: ToError<CopyTreeError> = (failures) => new CopyTreeError({ failures, copied: 0 })

/** Copies a tree, or a single file or link. */
export const copyTree = (
  from: string,
  to: string,
  given: unknown
): Effect.Effect<CopyReport, CopyTreeError, FileSystem> =>
  operation(
    { name: "copyTree", about: { from, to }, read, given, toError: nothingCopied },
    metered((driver, options) => {
      const { overwrite, dryRun, followLinks, retry } = options
      const toError: ToError<CopyTreeError> = (failures) =>
        new CopyTreeError({ failures, copied: 0, ...(dryRun && { dryRun }) })
      // A file has no entries to choose from, and to copy it would be to ignore the selection.
      const needs = choosesBelowRoot(options) ? "directory" : undefined
      const caller = { style: driver.style, path: from, syscall: "copyfile", toError: nothingCopied }
      return Effect.flatMap(selectionOf(options, caller), (selection) =>
        betweenEnds(driver, { from, to, followLinks, needs }, options, toError, ({ source, sharing }) => {
          const copier = new Copier(driver, PLAIN_COPY, {
            ...options,
            source,
            sharing,
            destination: { path: to, address: to },
            selection,
            existing: overwrite === false ? "keep" : "replace",
            preserve: preserveOf(options)
          })
          return Effect.map(copier.copyAll(retry), () => ({ copied: copier.copied }))
        })
      )
    })
  )
