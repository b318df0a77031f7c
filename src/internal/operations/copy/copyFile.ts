import * as Effect from "effect/Effect"
import type { PathError } from "../../../FileTreeError.js"
import type { FileSystem } from "../../effect/index.js"
import { stoppable } from "../../engine/stoppable.js"
import { syncingFor } from "../../system/durable.js"
import { firstFailure } from "../gather.js"
import { withParents } from "../make/parents.js"
import { attempt, attemptBrief, operation } from "../operation.js"
import { optionsReader, type Rules } from "../options/read.js"
import { flag } from "../options/rules.js"
import { durable, type DurableOption, type Parents, parents } from "../options/shared.js"
import type { Preserve } from "./attributes.js"
import { type Ends, singleCopyTask } from "./ends.js"
import { copySingle, type LeafSettings, scratchSeedFor } from "./leaf.js"
import { type BytesCopiedOption, metered, onBytesCopied } from "./metered.js"

/** The options of `copyFile`. */
export interface CopyFileOptions extends DurableOption, BytesCopiedOption {
  /** Makes the destination's missing parents. */
  readonly parents?: Parents | undefined
  /** Whether a file or link at the destination is replaced. The default is `true`. */
  readonly overwrite?: boolean | undefined
  /** Keeps owners and groups, which usually requires root. Otherwise the copies belong to you. */
  readonly preserveOwners?: boolean | undefined
  /** Keeps access and modification times. */
  readonly preserveTimestamps?: boolean | undefined
}

/** The rules for {@link CopyFileOptions}. */
export const copyFileRules: Rules<CopyFileOptions> = {
  overwrite: flag,
  parents,
  preserveOwners: flag,
  preserveTimestamps: flag,
  onBytesCopied,
  durable
}

/** What the options ask a copy to keep. */
export const preserveOf = ({ preserveOwners, preserveTimestamps }: CopyFileOptions): Preserve => ({
  owners: preserveOwners ? "required" : "no",
  times: preserveTimestamps ? "required" : "no"
})

const read = optionsReader({ name: "copyFile", kind: "copy", syscall: "copyfile" }, copyFileRules)

/** Copies one file or link. */
export const copyFile = (from: string, to: string, given: unknown): Effect.Effect<string, PathError, FileSystem> =>
  operation(
    { name: "copyFile", about: { from, to }, read, given, toError: firstFailure },
    metered((driver, options) => {
      const settings: LeafSettings = {
        style: driver.style,
        existing: options.overwrite === false ? "fail" : "replace",
        preserve: preserveOf(options),
        dryRun: false,
        merges: true,
        syncing: syncingFor(options.durable),
        scratchSeed: scratchSeedFor(driver),
        stop: undefined,
        meter: options.meter
      }
      const copyLarge = ({ source, old }: Ends): Effect.Effect<unknown, PathError> =>
        stoppable((stop) => attempt(driver, () => copySingle({ ...settings, stop }, source, to, old)))
      const begun = attemptBrief(driver, singleCopyTask, { from, to, settings })
      const copied = Effect.flatMap(begun, (large) => (large ? copyLarge(large) : Effect.void))
      return Effect.as(withParents(driver, to, options.parents, copied, settings.syncing), to)
    })
  )
