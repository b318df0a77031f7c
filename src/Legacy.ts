/**
 * File::Path's `mkpath` and `rmtree`, with its spellings and its results, for code on its way from Perl. They are
 * `FileTree.makePath` and `FileTree.removeTree` underneath, and fail as those do.
 *
 * @module
 */
import type { FileSystem } from "@effect/platform/FileSystem"
import * as Effect from "effect/Effect"
import * as Predicate from "effect/Predicate"
import { makePath, removeTree } from "./FileTree.js"
import { MakePathError, RemoveTreeError } from "./FileTreeError.js"
import { requireOptions } from "./internal/reporting/gather.js"
import { type Complaint, demand } from "./internal/options/options.js"

/** A path, or a list of paths. */
export type PathList = string | ReadonlyArray<string>

/** A switch: a boolean, or a number as in Perl. */
export type Flag = boolean | number

/** The options of {@link mkpath}. */
export interface MkpathOptions {
  /** Logs each new directory. */
  readonly verbose?: Flag | undefined
  /** The mode, less the umask. */
  readonly mode?: number | undefined
  /** Another name for `mode`, which it overrides. */
  readonly mask?: number | undefined
  /** The exact mode. */
  readonly chmod?: number | undefined
  /** A user's id or name. */
  readonly owner?: string | number | undefined
  /** Another name for `owner`, which it overrides. */
  readonly user?: string | number | undefined
  /** Another name for `owner`; it overrides both others. */
  readonly uid?: string | number | undefined
  /** A group's id or name. */
  readonly group?: string | number | undefined
}

/** The options of {@link rmtree}. */
export interface RmtreeOptions {
  /** Logs each entry that goes. */
  readonly verbose?: Flag | undefined
  /** Changes no mode, and leaves what is write-protected. */
  readonly safe?: Flag | undefined
  /** Empties each path and keeps it. */
  readonly keep_root?: Flag | undefined
}

type Argument<Options> = PathList | Flag | Options | undefined

const isPathList = (value: unknown): value is PathList => typeof value === "string" || Array.isArray(value)

interface Parsed<Options> {
  readonly paths: Array<string>
  readonly flags: Array<Flag | undefined>
  readonly options: Partial<Options>
  /** What untyped code got wrong. A misspelled `keep_root` must not cost the root. */
  readonly complaints: Array<Complaint | undefined>
}

/** Sorts the arguments of either form into paths, the switches after them, and options. */
const parse = <Options extends object>(
  args: ReadonlyArray<Argument<Options>>,
  names: ReadonlyArray<keyof Options & string>
): Parsed<Options> => {
  const options = args.find(
    (value): value is Options => typeof value === "object" && value !== null && !isPathList(value)
  )
  const isKnown = (key: string): boolean => names.some((name) => name === key)
  return {
    paths: args.filter(isPathList).flat(),
    flags: args.slice(1).map((value) => (typeof value === "number" || typeof value === "boolean" ? value : undefined)),
    options: options ?? {},
    complaints: [
      demand(
        "the first argument",
        args[0] ?? null,
        args.length === 0 || isPathList(args[0]) || (Predicate.isRecord(args[0]) && !Predicate.isIterable(args[0])),
        "a path or an array"
      ),
      ...Object.keys(options ?? {}).map((key) => demand("an option", key, isKnown(key), `one of ${names.join(", ")}`))
    ]
  }
}

/** Makes directories and their parents, and gives the list of those that it created. */
export function mkpath(
  paths: PathList,
  verbose?: Flag,
  mode?: number
): Effect.Effect<Array<string>, MakePathError, FileSystem>
export function mkpath(
  ...args: [...paths: Array<PathList>, options: MkpathOptions] | Array<PathList>
): Effect.Effect<Array<string>, MakePathError, FileSystem>
export function mkpath(
  ...args: ReadonlyArray<Argument<MkpathOptions>>
): Effect.Effect<Array<string>, MakePathError, FileSystem> {
  const names = ["verbose", "mode", "mask", "chmod", "owner", "user", "uid", "group"] as const
  const { paths, flags, options, complaints } = parse<MkpathOptions>(args, names)
  const [verbose = options.verbose, mode] = flags
  return Effect.zipRight(
    requireOptions(paths, "mkdir", complaints, (failures) => new MakePathError({ failures, created: [] })),
    makePath(paths, {
      verbose: Boolean(verbose),
      mode: typeof mode === "number" ? mode : (options.mask ?? options.mode),
      chmod: options.chmod,
      owner: options.uid ?? options.user ?? options.owner,
      group: options.group
    })
  )
}

/** Removes files, links and trees, and gives the number of entries that went. */
export function rmtree(paths: PathList, verbose?: Flag, safe?: Flag): Effect.Effect<number, RemoveTreeError, FileSystem>
export function rmtree(
  ...args: [...paths: Array<PathList>, options: RmtreeOptions] | Array<PathList>
): Effect.Effect<number, RemoveTreeError, FileSystem>
export function rmtree(
  ...args: ReadonlyArray<Argument<RmtreeOptions>>
): Effect.Effect<number, RemoveTreeError, FileSystem> {
  const { paths, flags, options, complaints } = parse<RmtreeOptions>(args, ["verbose", "safe", "keep_root"])
  const [verbose = options.verbose, safe = options.safe] = flags
  const report = { removed: 0, skipped: [], paths: [] }
  return requireOptions(paths, "unlink", complaints, (failures) => new RemoveTreeError({ failures, report })).pipe(
    Effect.zipRight(
      removeTree(paths, { verbose: Boolean(verbose), safe: Boolean(safe), keepRoot: Boolean(options.keep_root) })
    ),
    Effect.map(({ removed }) => removed)
  )
}
