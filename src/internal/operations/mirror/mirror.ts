import * as Effect from "effect/Effect"
import { CopyTreeError } from "../../../FileTreeError.js"
import { currentDriver } from "../../drivers/current.js"
import type { FileSystem } from "../../effect/index.js"
import type { Known } from "../../system/pins.js"
import { prepareTrees } from "../copy/copyTree.js"
import { scratchSeedFor } from "../copy/leaf.js"
import { gather, type ItemFailures, requireOptions, type ToError } from "../gather.js"
import { optionsReader } from "../options/read.js"
import { flag, oneOf } from "../options/rules.js"
import { type ReadSelection, selectionOf, type SelectionOptions, selectionRules } from "../options/selection.js"
import { type BulkOptions, bulkRules, type Parents, parents } from "../options/shared.js"
import { addressOfDestination, refuseEnds } from "./guards.js"
import { mirrorOnce } from "./phases.js"

/** The options that only `mirror` has in this form. */
export interface MirroringOptions extends BulkOptions<CopyTreeError> {
  /** How a file is known to be up to date: by its size and modification time (the default), or by its bytes. */
  readonly compare?: "time" | "content" | undefined
  /** Changes nothing, and counts what would be done. */
  readonly dryRun?: boolean | undefined
  /** Makes the destination's missing parents. */
  readonly parents?: Parents | undefined
  /** Keeps owners and groups, which usually requires root. Otherwise the copies belong to you. */
  readonly preserveOwners?: boolean | undefined
}

/** The options of `mirror`. What a selection leaves out is neither copied nor removed. */
export interface MirrorOptions<Details extends boolean = boolean>
  extends MirroringOptions, Omit<SelectionOptions<Details>, "olderThan"> {}

/** What `mirror` did. Each number counts files, links and directories. */
export interface MirrorReport {
  /** How many entries it made or replaced. */
  readonly copied: number
  /** How many entries of the destination it removed. */
  readonly removed: number
  /** How many entries needed no copy. Their modes and times may have been corrected. */
  readonly unchanged: number
}

const { olderThan: _, ...rulesWithoutAge } = selectionRules

const readOptions = optionsReader<MirroringOptions & Omit<ReadSelection, "olderThan">>(
  { name: "mirror", kind: "mirror", syscall: "copyfile" },
  { dryRun: flag, compare: oneOf("time", "content"), parents, preserveOwners: flag, ...rulesWithoutAge, ...bulkRules() }
)

/** Makes the directory `to` equal to `from`. */
export const mirror = (
  from: string,
  to: string,
  given: unknown
): Effect.Effect<MirrorReport, CopyTreeError, FileSystem> =>
  Effect.gen(function* () {
    let report: MirrorReport = { copied: 0, removed: 0, unchanged: 0 }
    const options = yield* requireOptions(readOptions, given, from, (failures) => errorOf(failures, report, false))
    const { dryRun = false, retry } = options
    const toError: ToError<CopyTreeError> = (failures) => errorOf(failures, report, dryRun)
    const driver = yield* currentDriver
    const { style, run } = driver
    const selection = yield* selectionOf(options, { style, path: from, syscall: "copyfile", toError })
    const vet = (source: Known): ReturnType<typeof refuseEnds> => refuseEnds(style, source, to)
    const request = { ...options, from, to, followLinks: true, vet }
    const { source, old } = yield* prepareTrees(driver, request, retry, toError)
    const destination = { path: to, address: yield* run(addressOfDestination(style, to, old)) }

    const scratchSeed = scratchSeedFor(driver)

    // A mirror can simply be run again: what is done by then is found up to date.
    const pass = (): Effect.Effect<ItemFailures<string>> =>
      Effect.map(
        mirrorOnce(driver, source, destination, { ...options, selection, scratchSeed }),
        ({ failures, ...again }) => {
          const before = dryRun ? { copied: 0, removed: 0 } : report
          report = {
            copied: before.copied + again.copied,
            removed: before.removed + again.removed,
            unchanged: Math.max(0, again.unchanged - before.copied)
          }
          return failures.map((failure) => [from, failure])
        }
      )
    yield* gather({ items: [from], pass, toError, retry })
    return report
  })

const errorOf = (
  failures: CopyTreeError["failures"],
  { copied, removed }: MirrorReport,
  dryRun: boolean
): CopyTreeError => new CopyTreeError({ failures, copied, removed, ...(dryRun && { dryRun }) })
