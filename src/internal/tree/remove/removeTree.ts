import type { FileSystem } from "@effect/platform/FileSystem"
import * as Effect from "effect/Effect"
import { type RemoveReport, RemoveTreeError } from "../../../FileTreeError.js"
import { currentDriver } from "../../driver/current.js"
import { Errno } from "../../driver/program.js"
import { type Fault, faultOf } from "../../fault.js"
import { childOf, splitLast } from "../../path/spelling.js"
import { gather, requireOptions, type Setback, type ToError } from "../gather.js"
import { lineageOf } from "../lineage.js"
import { type BulkOptions, checkConcurrency, widthOf } from "../options.js"
import { release } from "../pins.js"
import { progressOf } from "../progress.js"
import type { Frame, Policy, Tally } from "./frame.js"
import { drainFrame } from "./lanes.js"
import { approach } from "./root.js"

/** The options of `removeTree`. */
export interface RemoveTreeOptions extends BulkOptions<RemoveTreeError> {
  /** Empties each path and keeps it. Fails on anything but a real directory. */
  readonly keepRoot?: boolean | undefined
  /** Changes no mode. Write-protected entries stay, with the directories above them, and are listed in `skipped`. */
  readonly safe?: boolean | undefined
  /** Lists what went in the report's `paths`. */
  readonly collect?: boolean | undefined
  /** Changes nothing, and reports what would go. */
  readonly dryRun?: boolean | undefined
  /** Skips directories on another device than their root's. */
  readonly oneFileSystem?: boolean | undefined
}

/** Removes trees. With `only`, anything else that is found in them stays, and its directory is `NotEmpty`. */
export const removeTree = (
  roots: ReadonlyArray<string>,
  options: RemoveTreeOptions,
  only?: ReadonlySet<string>
): Effect.Effect<RemoveReport, RemoveTreeError, FileSystem> =>
  Effect.gen(function* () {
    const { keepRoot = false, safe = false, dryRun = false, oneFileSystem = false } = options
    const collect = dryRun || (options.collect ?? false)
    const driver = yield* currentDriver
    const { style } = driver
    const progress = progressOf(options)
    const width = widthOf(options.concurrency)
    const counted = dryRun ? new Set<string>() : undefined
    const rules = {
      style,
      keepRoot,
      safe,
      dryRun,
      oneFileSystem,
      only,
      counted,
      width,
      record: collect || progress.wanted
    }

    let removed = 0
    const paths: Array<string> = []
    const skipped = new Set<string>()
    const report = (): RemoveReport => ({ removed, skipped: [...skipped].sort(), paths: [...paths] })
    const toError: ToError<RemoveTreeError> = (failures) => new RemoveTreeError({ failures, report: report() })

    const empty = (root: string, holder: Frame, guarded: ReadonlyArray<string>): Effect.Effect<Array<Fault>> => {
      const policy: Policy = {
        ...rules,
        root,
        guarded,
        shelter: childOf(style, holder.address, splitLast(style, root).name)
      }
      const faults: Array<Fault> = []
      const account = (tally: Tally): void => {
        removed += tally.removed
        for (const fault of tally.faults) faults.push(fault)
        for (const path of tally.skipped) skipped.add(path)
        if (collect) for (const { path } of tally.events) paths.push(path)
      }
      return Effect.as(drainFrame(driver, policy, holder, progress, account), faults)
    }

    const removeRoot = (root: string, guarded: ReadonlyArray<string>): Effect.Effect<ReadonlyArray<Fault>> =>
      Effect.acquireUseRelease(
        driver.run(approach(driver, root)),
        (found) =>
          found === undefined
            ? Effect.succeed([])
            : "hold" in found
              ? empty(root, found, guarded)
              : Effect.succeed([found]),
        (found) => (found !== undefined && "hold" in found ? driver.run(release(found)) : Effect.void)
      )

    const pass = (left: ReadonlyArray<string>): Effect.Effect<Array<Setback<string>>> =>
      Effect.gen(function* () {
        const guarded = yield* driver.run(lineageOf(style, ".", width))
        const setbacks: Array<Setback<string>> = []
        // One after another, so that roots which overlap give the same report every time.
        for (const root of left) {
          const faults = guarded instanceof Errno ? [faultOf(String(root), guarded)] : yield* removeRoot(root, guarded)
          if (faults.length > 0) setbacks.push({ item: root, faults })
        }
        return setbacks
      })

    yield* requireOptions(roots, "unlink", [checkConcurrency(options.concurrency)], toError)
    yield* gather({ items: roots, pass, toError, retry: options.retry })
    return report()
  })
