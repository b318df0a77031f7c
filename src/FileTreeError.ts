/**
 * The errors of this library. Each is a `Schema.TaggedError`, so it can be encoded, stored or sent, and decoded again.
 *
 * @module
 */
import * as Schema from "effect/Schema"
import { type Codec, Defect, errorIdentifier, literals, type Union, union } from "./internal/effect/schema.js"
import { isTransientReason, type Reason as InternalReason, REASONS } from "./internal/system/errno.js"
import { counted, sentence, summary } from "./internal/system/message.js"

/** Why a path failed. */
export type Reason = InternalReason

/** The schema of {@link Reason}. */
export const Reason: Codec<Reason> = literals(REASONS)

/** One thing that went wrong with one path. */
export class PathError extends Schema.TaggedError<PathError>(errorIdentifier("PathError"))("PathError", {
  /** The path, spelled as the caller spelled it. */
  path: Schema.String,
  /** The system call that failed or was refused. For a `PathSpec` function, its name. */
  syscall: Schema.String,
  reason: Reason,
  /** The errno name, when the system gave one. */
  code: Schema.optional(Schema.String),
  /** The cause in plain words, when there is more to say than `reason` does. */
  description: Schema.optional(Schema.String),
  /** The underlying error, when there is one beyond `code`. */
  cause: Schema.optional(Defect)
}) {
  /** The action, the path and the cause, on one line. */
  override get message(): string {
    return sentence(this)
  }
}

const Failures = Schema.NonEmptyArray(PathError)
const PathList = Schema.Array(Schema.String)

/** What `removeTree` did. */
export interface RemoveReport {
  /** How many files, links and directories were removed. */
  readonly removed: number
  /** What `safe` or `oneFileSystem` left in place, with the directories above it. Sorted. */
  readonly skipped: ReadonlyArray<string>
  /** The removed entries, children first. Empty without `collect` or `dryRun`. */
  readonly paths: ReadonlyArray<string>
}

/** The schema of {@link RemoveReport}. */
export const RemoveReport: Codec<RemoveReport> = Schema.Struct({
  removed: Schema.Number,
  skipped: PathList,
  paths: PathList
})

/** Some directories could not be made. */
export class MakePathError extends Schema.TaggedError<MakePathError>(errorIdentifier("MakePathError"))(
  "MakePathError",
  {
    failures: Failures,
    /** The directories that were made, parents first. */
    created: PathList
  }
) {
  /** The first few failures, and a count of the rest. */
  override get message(): string {
    return summary("makePath", `${counted(this.created.length, "directory", "directories")} created`, this.failures)
  }
}

/** Some files could not be touched. */
export class TouchPathError extends Schema.TaggedError<TouchPathError>(errorIdentifier("TouchPathError"))(
  "TouchPathError",
  {
    failures: Failures,
    /** The paths that were touched. */
    touched: PathList
  }
) {
  /** The first few failures, and a count of the rest. */
  override get message(): string {
    return summary("touchPath", `${counted(this.touched.length, "path", "paths")} touched`, this.failures)
  }
}

/** Some entries could not be removed. */
export class RemoveTreeError extends Schema.TaggedError<RemoveTreeError>(errorIdentifier("RemoveTreeError"))(
  "RemoveTreeError",
  {
    failures: Failures,
    /** What was done despite the failures. */
    report: RemoveReport,
    /** Present after a dry run, whose report tells what would have been done. */
    dryRun: Schema.optional(Schema.Boolean)
  }
) {
  /** The first few failures, and a count of the rest. */
  override get message(): string {
    const entries = counted(this.report.removed, "entry", "entries")
    return summary("The removal", this.dryRun ? `a dry run: ${entries} would go` : `${entries} removed`, this.failures)
  }
}

/** Some entries could not be copied. */
export class CopyTreeError extends Schema.TaggedError<CopyTreeError>(errorIdentifier("CopyTreeError"))(
  "CopyTreeError",
  {
    failures: Failures,
    /** How many files, links and directories were copied. */
    copied: Schema.Number,
    /** Present after `mirror`: how many entries it removed. */
    removed: Schema.optional(Schema.Number),
    /** Present after a dry run, whose counts tell what would have been done. */
    dryRun: Schema.optional(Schema.Boolean)
  }
) {
  /** The first few failures, and a count of the rest. */
  override get message(): string {
    const { copied, removed, dryRun, failures } = this
    const entries = counted(copied, "entry", "entries")
    const copies = dryRun ? `a dry run: ${entries} to copy` : `${entries} copied`
    if (removed === undefined) return summary("copyTree", copies, failures)
    return summary("mirror", `${copies}, ${removed} ${dryRun ? "to remove" : "removed"}`, failures)
  }
}

/** Any error of this library. */
export type FileTreeError = PathError | MakePathError | TouchPathError | RemoveTreeError | CopyTreeError

/** The schema of any {@link FileTreeError}, for decoding a stored error whose tag is not known. */
export const FileTreeError: Union<
  [typeof PathError, typeof MakePathError, typeof TouchPathError, typeof RemoveTreeError, typeof CopyTreeError]
> = union(PathError, MakePathError, TouchPathError, RemoveTreeError, CopyTreeError)

/** The failures that an error holds. A `PathError` is its own only failure. */
export const failuresOf = (error: FileTreeError): readonly [PathError, ...Array<PathError>] =>
  error._tag === "PathError" ? [error] : error.failures

/**
 * Whether any of an error's failures may go away by itself: a busy file, too many open files, or a directory that got
 * a new entry during its removal. Use it as in `Effect.retry({ while: isTransient, schedule })`.
 */
export const isTransient = (error: FileTreeError): boolean =>
  failuresOf(error).some(({ reason }) => isTransientReason(reason))
