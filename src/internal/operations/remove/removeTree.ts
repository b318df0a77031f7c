import type { FileSystem } from "@effect/platform/FileSystem"
import * as Effect from "effect/Effect"
import { type RemoveReport, RemoveTreeError } from "../../../FileTreeError.js"
import { currentDriver } from "../../driver/current.js"
import type { Failure } from "../../errors/failure.js"
import { gather, type ItemFailures, requireOptions, type ToError } from "../../reporting/gather.js"
import { type BulkOptions, bulkRules, widthOf } from "../../options/options.js"
import { progressOf } from "../../reporting/progress.js"
import type { Rules, Selection, Tally } from "./frame.js"
import { optionsReader } from "../../options/read.js"
import { flag } from "../../options/rules.js"
import { FIRST_STEP, Lanes } from "./lanes.js"
import { begin, type Outlook } from "./root.js"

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

const readOptions = optionsReader<RemoveTreeOptions>(
  { name: "removeTree", kind: "remove", syscall: "unlink" },
  { keepRoot: flag, safe: flag, collect: flag, dryRun: flag, oneFileSystem: flag, ...bulkRules<RemoveTreeError>() }
)

const nothingRemoved: ToError<RemoveTreeError> = (failures) =>
  new RemoveTreeError({ failures, report: { removed: 0, skipped: [], paths: [] } })

/** Removes trees. With `only`, anything else that is found in them stays, and its directory is `NotEmpty`. */
export const removeTree = (
  roots: ReadonlyArray<string>,
  given: RemoveTreeOptions,
  only?: Selection
): Effect.Effect<RemoveReport, RemoveTreeError, FileSystem> =>
  Effect.flatMap(requireOptions(readOptions, given, roots[0], nothingRemoved), (options) =>
    remove(roots, options, only)
  )

const remove = (
  roots: ReadonlyArray<string>,
  options: RemoveTreeOptions,
  only?: Selection
): Effect.Effect<RemoveReport, RemoveTreeError, FileSystem> =>
  Effect.flatMap(currentDriver, (driver) => {
    const { keepRoot = false, safe = false, dryRun = false, oneFileSystem = false, concurrency, retry } = options
    const collect = dryRun || (options.collect ?? false)
    const progress = progressOf(options)
    const rules: Rules = {
      style: driver.style,
      anchored: driver.anchored,
      keepRoot,
      safe,
      dryRun,
      oneFileSystem,
      only,
      counted: dryRun ? new Set() : undefined,
      width: widthOf(concurrency),
      record: collect || progress.wanted
    }

    let removed = 0
    const paths: Array<string> = []
    const skipped = new Set<string>()
    const report = (): RemoveReport => ({ removed, skipped: [...skipped].sort(), paths: [...paths] })
    const toError: ToError<RemoveTreeError> = (failures) => new RemoveTreeError({ failures, report: report() })

    const removeRoot = (outlook: Outlook, root: string, failures: Array<Failure>): Effect.Effect<void> => {
      const account = (tally: Tally): void => {
        removed += tally.removed
        for (const failure of tally.failures) failures.push(failure)
        for (const path of tally.skipped) skipped.add(path)
        if (collect) for (const { path } of tally.events) paths.push(path)
      }
      return Effect.uninterruptibleMask((restore) =>
        Effect.flatMap(driver.run(begin(rules, outlook, root, progress.stride(FIRST_STEP))), ({ tally, rest }) => {
          account(tally)
          const announce = progress.announce(tally.events)
          if (rest === undefined) return progress.wanted ? restore(announce) : Effect.void
          return new Lanes(driver, rest.policy, progress, account).finish(rest.frames, announce, restore)
        })
      )
    }

    // One root after another, so that those which overlap give the same report every time.
    const pass = (left: ReadonlyArray<string>): Effect.Effect<ItemFailures<string>> => {
      const outlook: Outlook = {}
      const outcomes = left.map((item) => ({ item, failures: new Array<Failure>() }))
      const from = (index: number): Effect.Effect<ItemFailures<string>> => {
        const next = outcomes[index]
        if (next === undefined)
          return Effect.succeed(
            outcomes.flatMap(({ item, failures }) => failures.map((failure) => [item, failure] as const))
          )
        return Effect.flatMap(removeRoot(outlook, next.item, next.failures), () => from(index + 1))
      }
      return from(0)
    }

    return Effect.map(gather({ items: roots, pass, toError, retry }), report)
  })
