import * as Effect from "effect/Effect"
import type { RemoveReport, RemoveTreeError } from "../../../FileTreeError.js"
import type { FileSystem } from "../../effect/index.js"
import { failWithAll } from "../gather.js"
import { operation, overPaths } from "../operation.js"
import { invalidArgument, optionsReader } from "../options/read.js"
import { flag } from "../options/rules.js"
import { type ReadSelection, selectionOf, type SelectionOptions, selectionRules } from "../options/selection.js"
import type { Paths } from "../options/shared.js"
import { nothingRemoved, type RemovalOptions, removalRules, Remover } from "./remover.js"

/** The options of `removeTree`. With `include`, `exclude`, `filter` or `olderThan`, the root stays. */
export interface RemoveTreeOptions<Details extends boolean = boolean>
  extends RemovalOptions, SelectionOptions<Details> {
  /** Empties each directory, but keeps the directory itself. A path that is a file or a link fails. */
  readonly keepRoot?: boolean | undefined
}

const read = optionsReader<Pick<RemoveTreeOptions, "keepRoot"> & RemovalOptions & ReadSelection>(
  { name: "removeTree", kind: "remove", syscall: "unlink" },
  { keepRoot: flag, ...removalRules, ...selectionRules }
)

const PRUNE_NEEDS_SELECTION =
  "pruneEmpty needs include, exclude, filter or olderThan, since without one of them the whole tree would go"

/** Removes files, links and trees, or the chosen entries of trees. */
export const removeTree = (named: Paths, given: unknown): Effect.Effect<RemoveReport, RemoveTreeError, FileSystem> =>
  overPaths(named, (roots, about) =>
    operation({ name: "removeTree", about, read, given, toError: nothingRemoved }, (driver, options) =>
      Effect.gen(function* () {
        const [path] = roots
        const caller = { style: driver.style, path, syscall: "unlink", toError: nothingRemoved }
        const selection = yield* selectionOf(options, caller)
        if (options.pruneEmpty && selection === undefined) {
          yield* failWithAll([invalidArgument(path, "unlink", PRUNE_NEEDS_SELECTION)], nothingRemoved)
        }
        const remover = new Remover(driver, options, { selection, mayOverlap: roots.length > 1 })
        return yield* remover.removeAll(roots, options.retry)
      })
    )
  )
