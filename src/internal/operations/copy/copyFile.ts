import * as Effect from "effect/Effect"
import type { PathError } from "../../../FileTreeError.js"
import { currentDriver } from "../../drivers/current.js"
import type { FileSystem } from "../../effect/index.js"
import { stoppable } from "../../engine/stoppable.js"
import type { StopFlag } from "../../system/calls.js"
import { Errno } from "../../system/errno.js"
import { type Failure, failureOf, isFailure } from "../../system/failure.js"
import { failureIn, type Known } from "../../system/pins.js"
import { given, type Program } from "../../system/program.js"
import { syncFileAt, syncingFor, syncNames } from "../durable/entries.js"
import { firstFailure, gather, type ItemFailures, requireOptions } from "../gather.js"
import { lostItsParent, outlastPruning } from "../make/makePath.js"
import { optionsReader, type Rules } from "../options/read.js"
import { flag } from "../options/rules.js"
import { durable, type DurableOption, type Parents, parents } from "../options/shared.js"
import type { Preserve } from "./attributes.js"
import { type Ends, prepareEnds } from "./ends.js"
import {
  copyLeaf,
  copyOver,
  isCopyable,
  LARGEST_IN_PLACE,
  type LeafSettings,
  type LeafOutcome,
  scratchSeedFor,
  uncopyable
} from "./leaf.js"

/** The options of `copyFile`. */
export interface CopyFileOptions extends DurableOption {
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
  durable
}

/** What the options ask a copy to keep. */
export const preserveOf = ({ preserveOwners, preserveTimestamps }: CopyFileOptions): Preserve => ({
  owners: preserveOwners ? "required" : "no",
  times: preserveTimestamps ? "required" : "no"
})

const readOptions = optionsReader({ name: "copyFile", kind: "copy", syscall: "copyfile" }, copyFileRules)

const requireLeaf = ({ path, status: { type } }: Known): Program<Failure | undefined> =>
  given(type === "Directory" ? failureOf(path, new Errno("copyfile", "EISDIR")) : undefined)

function* copy(settings: LeafSettings, { source, old }: Ends, to: string): Program<LeafOutcome> {
  const { style, existing, syncing } = settings
  const { type } = source.status
  if (!isCopyable(type)) return uncopyable(source.path, type)
  const leaf = { type, from: source, to: { path: to, address: to } }
  const replaces = old !== undefined && existing === "replace"
  const outcome = yield* replaces ? copyOver(settings, leaf, source.status, old) : copyLeaf(settings, leaf)
  if (syncing === "no" || isFailure(outcome)) return outcome
  const unsynced = type === "File" && !replaces ? yield* failureIn(to, syncFileAt(to, syncing)) : undefined
  return unsynced ?? (yield* syncNames(style, [to], syncing)) ?? outcome
}

/** Copies one file or link. */
export const copyFile = (from: string, to: string, unchecked: unknown): Effect.Effect<void, PathError, FileSystem> =>
  Effect.gen(function* () {
    const options = yield* requireOptions(readOptions, unchecked, from, firstFailure)
    const driver = yield* currentDriver
    const copyWith = (ends: Ends, stop?: StopFlag): Effect.Effect<void, PathError, FileSystem> => {
      const settings: LeafSettings = {
        style: driver.style,
        existing: options.overwrite === false ? "fail" : "replace",
        preserve: preserveOf(options),
        dryRun: false,
        merges: true,
        syncing: syncingFor(options.durable),
        scratchSeed: scratchSeedFor(driver),
        stop
      }
      const pass = (): Effect.Effect<ItemFailures<string>> =>
        Effect.map(
          driver.run(() => copy(settings, ends, to)),
          (outcome) => (isFailure(outcome) ? [[from, outcome]] : [])
        )
      return gather({ items: [from], pass, toError: firstFailure, retry: undefined })
    }
    const attempt = Effect.flatMap(
      prepareEnds(driver, { from, to, parents: options.parents, durable: options.durable, vet: requireLeaf }),
      (ends) =>
        ends.source.status.size > LARGEST_IN_PLACE ? stoppable((stop) => copyWith(ends, stop)) : copyWith(ends)
    )
    yield* outlastPruning(options.parents, attempt, lostItsParent)
  })
