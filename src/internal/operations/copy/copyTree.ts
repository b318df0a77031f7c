import type { FileSystem } from "@effect/platform/FileSystem"
import * as Effect from "effect/Effect"
import { CopyTreeError, isTransient, type PathError } from "../../../FileTreeError.js"
import { Errno } from "../../errors/errno.js"
import { pathError } from "../../errors/raise.js"
import { firstFailure, requireOptions } from "../../reporting/gather.js"
import { parents as parentsRule } from "../../options/directories.js"
import { bulkRules } from "../../options/options.js"
import { optionsReader } from "../../options/read.js"
import { callback, flag } from "../../options/rules.js"
import { type CopyFileOptions, copyPrepared, type CopyReport, type CopyTreeOptions } from "./copier.js"
import { prepare } from "./prepare.js"

const readOptions = optionsReader<CopyTreeOptions>(
  { name: "copyTree", kind: "copy", syscall: "copyfile" },
  { overwrite: flag, parents: parentsRule, preserveTimestamps: flag, filter: callback(), ...bulkRules<CopyTreeError>() }
)

const nothingCopied = (failures: CopyTreeError["failures"]): CopyTreeError => new CopyTreeError({ failures, copied: 0 })

/** Copies a tree, or a single file or link. */
export const copyTree = (
  from: string,
  to: string,
  given: CopyTreeOptions
): Effect.Effect<CopyReport, CopyTreeError, FileSystem> =>
  Effect.gen(function* () {
    const options = yield* requireOptions(readOptions, given, from, nothingCopied)
    const prepared = Effect.mapError(prepare(from, to, "copyfile", options.parents), (error) => nothingCopied([error]))
    const { retry } = options
    const source = yield* retry === undefined
      ? prepared
      : Effect.retry(prepared, { schedule: retry, while: isTransient })
    return yield* copyPrepared(
      source,
      { path: to, address: to },
      options.overwrite === false ? "keep" : "replace",
      options
    )
  })

/** Copies one file or link. */
export const copyFile = (
  from: string,
  to: string,
  { parents }: CopyFileOptions
): Effect.Effect<void, PathError, FileSystem> =>
  prepare(from, to, "copyfile", parents, ({ status }) =>
    status.type === "Directory" ? pathError(from, new Errno("copyfile", "EISDIR")) : Effect.void
  ).pipe(
    Effect.flatMap((source) => copyPrepared(source, { path: to, address: to }, "replace", {})),
    Effect.catchTag("CopyTreeError", ({ failures }) => firstFailure(failures))
  )
