import * as Effect from "effect/Effect"
import { CopyTreeError } from "../../../FileTreeError.js"
import type { DurationInput, FileSystem } from "../../effect/index.js"
import type { Known } from "../../system/pins.js"
import { scratchName } from "../../system/scratch.js"
import { preserveOf } from "../copy/copyFile.js"
import { betweenEnds } from "../copy/copyTree.js"
import type { Ends } from "../copy/ends.js"
import { type BytesCopiedOption, metered, onBytesCopied } from "../copy/metered.js"
import { failWithAll, gather, type ItemFailures, type ToError } from "../gather.js"
import { aboveSource } from "../guards/overlap.js"
import { operation } from "../operation.js"
import { optionsReader } from "../options/read.js"
import { flag, oneOf, wholeNumber } from "../options/rules.js"
import {
  gitignore,
  type GitignoreOption,
  type ReadSelection,
  selectionOf,
  type SelectionOptions,
  selectionRules
} from "../options/selection.js"
import { type BulkOptions, bulkRules, durable, type DurableOption, type Parents, parents } from "../options/shared.js"
import { addressOfDestination, excludedBy, refuseEnds } from "./guards.js"
import { mirrorOnce, type MirrorReport, type MirrorSettings } from "./phases.js"

/** The options that only `mirror` has in this form. */
export interface MirroringOptions
  extends BulkOptions<CopyTreeError>, BytesCopiedOption, DurableOption, GitignoreOption {
  /** How a file is known to be up to date: by its size and modification time (the default), or by its bytes. */
  readonly compare?: "time" | "content" | undefined
  /** Changes nothing, and counts what would be done. */
  readonly dryRun?: boolean | undefined
  /** Makes the destination's missing parents. */
  readonly parents?: Parents | undefined
  /** Keeps owners and groups, which usually requires root. Otherwise the copies belong to you. */
  readonly preserveOwners?: boolean | undefined
  /** With `false`, nothing is removed, and an entry of another type in the way is a failure. */
  readonly delete?: boolean | undefined
  /** If more entries than this would be removed, none is, and the call is `Refused`. */
  readonly maxDelete?: number | undefined
  /** Modification times that differ by no more than this count as equal. */
  readonly modifyWindow?: DurationInput | undefined
  /** With `include`, also removes each directory that this call has emptied, unless its source is chosen. */
  readonly pruneEmpty?: boolean | undefined
  /** Copies nothing from, and removes nothing from, a directory that is on another device than its parent. */
  readonly oneFileSystem?: boolean | undefined
}

/** The options of `mirror`. What a selection leaves out is neither copied nor removed. */
export interface MirrorOptions<Details extends boolean = boolean>
  extends MirroringOptions, Omit<SelectionOptions<Details>, "olderThan"> {}

export type { MirrorReport }

const { olderThan: age, ...rulesWithoutAge } = selectionRules

/** The options once they have been read. */
interface ReadMirrorOptions extends Omit<MirroringOptions, "modifyWindow">, Omit<ReadSelection, "olderThan"> {
  readonly modifyWindow?: number | undefined
}

const read = optionsReader<ReadMirrorOptions>(
  { name: "mirror", kind: "mirror", syscall: "copyfile" },
  {
    dryRun: flag,
    compare: oneOf("time", "content"),
    parents,
    preserveOwners: flag,
    delete: flag,
    maxDelete: wholeNumber(0),
    modifyWindow: age,
    pruneEmpty: flag,
    onBytesCopied,
    oneFileSystem: flag,
    durable,
    gitignore,
    ...rulesWithoutAge,
    ...bulkRules()
  }
)

/** Makes the directory `to` equal to `from`. */
export const mirror = (
  from: string,
  to: string,
  given: unknown
): Effect.Effect<MirrorReport, CopyTreeError, FileSystem> =>
  operation(
    { name: "mirror", about: { from, to }, read, given, toError: nothingDone },
    metered((driver, options) =>
      Effect.gen(function* () {
        let report: MirrorReport = { copied: 0, removed: 0, unchanged: 0 }
        const { dryRun = false, delete: deletes = true, maxDelete = Infinity, retry } = options
        const toError: ToError<CopyTreeError> = (failures) =>
          new CopyTreeError({ failures, copied: report.copied, removed: report.removed, ...(dryRun && { dryRun }) })
        const { style, run } = driver
        const selection = yield* selectionOf(options, { style, path: from, syscall: "copyfile", toError })
        const vet = (source: Known): ReturnType<typeof refuseEnds> => refuseEnds(style, source, to, deletes)
        const request = { from, to, followLinks: true, vet, leavesOut: excludedBy(selection) }
        const between = ({ source, old, sharing }: Ends): Effect.Effect<MirrorReport, CopyTreeError, FileSystem> =>
          Effect.gen(function* () {
            if (deletes && sharing?.holdsSource) yield* failWithAll([aboveSource(to, "rmdir")], toError)
            const settings: Omit<MirrorSettings, "maxDelete"> = {
              ...options,
              source,
              sharing,
              destination: { path: to, address: yield* run(() => addressOfDestination(style, to, old)) },
              selection,
              deletes,
              compare: options.compare ?? "time",
              modifyWindow: options.modifyWindow ?? 0,
              oneFileSystem: options.oneFileSystem === true,
              pruneEmpty: options.pruneEmpty === true && selection !== undefined,
              existing: "replace",
              preserve: { ...preserveOf(options), times: "ifAllowed" },
              // Names from a seed never pass for those of a running call, so the run after a kill removes them at once.
              scratchSeed: scratchName()
            }

            // A mirror can simply be run again: what is done by then is found up to date.
            const pass = (): Effect.Effect<ItemFailures<string>> => {
              const before = dryRun ? { copied: 0, removed: 0 } : report
              const once = mirrorOnce(driver, { ...settings, maxDelete: maxDelete - before.removed })
              return Effect.map(once, ({ failures, copied, removed, unchanged }) => {
                report = {
                  copied: before.copied + copied,
                  removed: before.removed + removed,
                  unchanged: Math.max(0, unchanged - before.copied)
                }
                return failures.map((failure) => [from, failure])
              })
            }
            yield* gather(driver, { items: [from], pass, toError, retry })
            return report
          })
        return yield* betweenEnds(driver, request, options, toError, between)
      })
    )
  )

const nothingDone: ToError<CopyTreeError> = (failures) => new CopyTreeError({ failures, copied: 0, removed: 0 })
