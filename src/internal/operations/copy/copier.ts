/** Goes through a source tree in steps, and keeps the record of the copy. */
import type { FileSystem } from "@effect/platform/FileSystem"
import * as Effect from "effect/Effect"
import { CopyTreeError } from "../../../FileTreeError.js"
import { currentDriver } from "../../driver/current.js"
import { all, type Program } from "../../driver/program.js"
import type { Failure } from "../../errors/failure.js"
import { trimEnd } from "../../path/spelling.js"
import { type Amendment, amendDirectory } from "../../entries/attributes.js"
import { type TreeEntry, typeOf } from "../../entries/contents.js"
import { gather, type ItemFailures } from "../../reporting/gather.js"
import type { Parents } from "../../options/directories.js"
import { type BulkOptions, widthOf } from "../../options/options.js"
import { passes, type Test } from "../../options/test.js"
import type { Known } from "../../entries/pins.js"
import { MOST_ITEMS, progressOf } from "../../reporting/progress.js"
import { copyBatch, type Item, itemsIn, type Typed } from "./batch.js"
import type { Pair, Place, Rules } from "./entry.js"

/** The options of `copyFile`. */
export interface CopyFileOptions {
  /** Makes the destination's missing parents. */
  readonly parents?: Parents | undefined
}

/** The options of `copyTree`. */
export interface CopyTreeOptions extends CopyFileOptions, BulkOptions<CopyTreeError> {
  /** Whether files and links in the destination are replaced (the default), or left as they are. */
  readonly overwrite?: boolean | undefined
  /** Keeps access and modification times. */
  readonly preserveTimestamps?: boolean | undefined
  /** Whether to copy an entry below the source's root. A directory that fails it is left out whole. */
  readonly filter?: Test<TreeEntry> | undefined
}

/** What `copyTree` did. */
export interface CopyReport {
  /** How many files, links and directories it made, the root included. */
  readonly copied: number
}

/** Is told of a copy's progress at once, interruption or not. */
export interface Witness {
  readonly onSeen: Rules["onSeen"]
  readonly onCopied: (item: Item) => void
}

/** Copies a source that `prepare` has passed. */
export const copyPrepared = (
  source: Known,
  to: Place,
  existing: Rules["existing"],
  options: CopyTreeOptions,
  witness?: Witness
): Effect.Effect<CopyReport, CopyTreeError, FileSystem> =>
  Effect.gen(function* () {
    const { filter, preserveTimestamps = false } = options
    const { style, run } = yield* currentDriver
    const progress = progressOf(options)
    const width = widthOf(options.concurrency)
    const rules: Rules = { style, existing, preserveTimestamps, onSeen: witness?.onSeen, roots: {} }
    const unsettled: Array<readonly [Known, Amendment]> = []
    let copied = 0

    const settleLater = ({ to: { path, address } }: Item, { source: { status }, target }: Pair): void => {
      const mode = status.mode === target.status.mode ? undefined : status.mode
      if (mode === undefined && !preserveTimestamps) return
      const directory = { path, address: trimEnd(style, address), status: target.status }
      unsettled.push([directory, { mode, times: preserveTimestamps ? status : undefined }])
    }

    function* settle(): Program<Array<Failure>> {
      const failures: Array<Failure | undefined> = []
      for (const [directory, amendment] of unsettled.toReversed())
        failures.push(yield* amendDirectory(directory, amendment))
      return failures.filter((failure) => failure !== undefined)
    }

    /** The items that pass the filter, with their types. */
    const choose = (items: ReadonlyArray<Item>, failed: Array<[Item, Failure]>): Effect.Effect<Array<Typed>> =>
      Effect.gen(function* () {
        const programs = items.map(({ from, listed }) => typeOf(from.path, from.address, listed))
        const types = yield* run(all(programs, width))
        const chosen: Array<Typed> = []
        for (const [index, item] of items.entries()) {
          const type = types[index]
          if (typeof type === "object") failed.push([item, type])
          if (typeof type !== "string") continue
          const entry: TreeEntry = { path: item.from.path, type, depth: item.depth }
          if (item.depth === 0 || (yield* passes(filter, entry))) chosen.push({ item, entry })
        }
        return chosen
      })

    /** Copies a batch, adds the entries of its directories to `waiting`, and gives the new paths. */
    function* copy(
      batch: ReadonlyArray<Typed>,
      waiting: Array<Item>,
      failed: Array<[Item, Failure]>
    ): Program<Array<string>> {
      const made: Array<string> = []
      for (const { item, outcome } of yield* copyBatch(rules, batch, width)) {
        if (outcome === "kept") continue
        if (outcome !== "copied") {
          if ("reason" in outcome) {
            failed.push([item, outcome])
            continue
          }
          for (const child of itemsIn(rules, item, outcome).reverse()) waiting.push(child)
          if (!outcome.isNew) continue
          settleLater(item, outcome)
        }
        copied++
        made.push(item.to.path)
        witness?.onCopied(item)
      }
      return made
    }

    const pass = (items: ReadonlyArray<Item>): Effect.Effect<ItemFailures<Item>> =>
      Effect.gen(function* () {
        const waiting = [...items]
        const failed: Array<[Item, Failure]> = []
        while (waiting.length > 0) {
          const batch = yield* choose(waiting.splice(-progress.stride(MOST_ITEMS)).reverse(), failed)
          const made = yield* run(copy(batch, waiting, failed))
          yield* progress.announce(made.map((path) => ({ action: "copy", path })))
        }
        return failed
      })

    const { path, address, status } = source
    yield* gather({
      items: [{ listed: { name: "", type: status.type }, depth: 0, from: { path, address }, to, holder: undefined }],
      pass,
      settle: Effect.suspend(() => run(settle())),
      toError: (failures) => new CopyTreeError({ failures, copied }),
      retry: options.retry
    })
    return { copied }
  })
