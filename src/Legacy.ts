/**
 * File::Path's `mkpath` and `rmtree`, with its option names and results, for code ported from Perl. They are
 * `FileTree.makePath` and `FileTree.removeTree` underneath, and fail as those do.
 *
 * @module
 */
import * as Effect from "effect/Effect"
import { makePath, removeTree } from "./FileTree.js"
import { MakePathError, RemoveTreeError } from "./FileTreeError.js"
import type { FileSystem } from "./internal/effect/index.js"
import { failWithAll } from "./internal/operations/gather.js"
import { invalidArgument, isOptionsObject, keysOf } from "./internal/operations/options/read.js"
import type { Failure } from "./internal/system/failure.js"
import { shown } from "./internal/system/message.js"
import { intendedName } from "./internal/system/misspellings.js"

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
  /** Another name for `owner`; it overrides `owner` and `user`. */
  readonly uid?: string | number | undefined
  /** A group's id or name. */
  readonly group?: string | number | undefined
}

/** The options of {@link rmtree}. */
export interface RmtreeOptions {
  /** Logs each entry that is removed. */
  readonly verbose?: Flag | undefined
  /** Changes no mode, and leaves what is write-protected. */
  readonly safe?: Flag | undefined
  /** Empties each directory that you pass, and keeps the directory. */
  readonly keep_root?: Flag | undefined
}

type Argument<Options> = PathList | Flag | Options | undefined

const isPathList = (value: unknown): value is PathList => typeof value === "string" || Array.isArray(value)

const isFlag = (value: unknown): value is Flag =>
  typeof value === "boolean" || (typeof value === "number" && !Number.isNaN(value))

const FLAG_KEYS: ReadonlyArray<string> = ["verbose", "safe", "keep_root"]

/** As in Perl, an unknown key is an error. A misspelled `keep_root` must not cost the root. */
const problemWithOption = (key: string, value: unknown, names: ReadonlyArray<string>): string | undefined => {
  if (!names.includes(key)) return `there is no option ${key}: write ${intendedName(key, names) ?? names.join(" or ")}`
  const isValid = !FLAG_KEYS.includes(key) || isFlag(value ?? false)
  return isValid ? undefined : `${key} must be a boolean or a number, not ${shown(value)}`
}

const problemsWith = (args: ReadonlyArray<unknown>, names: ReadonlyArray<string>): Array<string | undefined> =>
  args.flatMap((argument, index) => {
    if (isPathList(argument)) return []
    if (isOptionsObject(argument)) {
      if (args.findIndex(isOptionsObject) < index) return "there must be only one object of options"
      return keysOf(argument).map((key) => problemWithOption(key, argument[key], names))
    }
    if (index === 0) return `the first argument must be a path or an array, not ${shown(argument)}`
    return isFlag(argument ?? false) ? [] : `an argument must be a path, a switch or options, not ${shown(argument)}`
  })

interface Parsed<Options> {
  readonly paths: Array<string>
  readonly flags: Array<Flag | undefined>
  readonly options: Partial<Options>
  /** What untyped code got wrong. */
  readonly failures: Array<Failure>
}

/** Sorts the arguments of either form into paths, the switches after them, and options. */
const parse = <Options extends object>(
  args: ReadonlyArray<Argument<Options>>,
  names: ReadonlyArray<keyof Options & string>,
  syscall: string
): Parsed<Options> => {
  const paths = args.filter(isPathList).flat()
  return {
    paths,
    flags: args.slice(1).map((value) => (isFlag(value) ? value : undefined)),
    options: args.find((value): value is Options => isOptionsObject(value)) ?? {},
    failures: problemsWith(args, names).flatMap((problem) =>
      problem ? invalidArgument(paths[0], syscall, problem) : []
    )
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
  const { paths, flags, options, failures: invalid } = parse<MkpathOptions>(args, names, "mkdir")
  const [verbose = options.verbose, mode] = flags
  return Effect.andThen(
    failWithAll(invalid, (failures) => new MakePathError({ failures, created: [] })),
    makePath(paths, {
      verbose: Boolean(verbose),
      mode: typeof mode === "number" ? mode : (options.mask ?? options.mode),
      chmod: options.chmod,
      owner: options.uid ?? options.user ?? options.owner,
      group: options.group
    })
  )
}

/** Removes files, links and trees, and gives the number of entries removed. */
export function rmtree(paths: PathList, verbose?: Flag, safe?: Flag): Effect.Effect<number, RemoveTreeError, FileSystem>
export function rmtree(
  ...args: [...paths: Array<PathList>, options: RmtreeOptions] | Array<PathList>
): Effect.Effect<number, RemoveTreeError, FileSystem>
export function rmtree(
  ...args: ReadonlyArray<Argument<RmtreeOptions>>
): Effect.Effect<number, RemoveTreeError, FileSystem> {
  const names = ["verbose", "safe", "keep_root"] as const
  const { paths, flags, options, failures: invalid } = parse<RmtreeOptions>(args, names, "unlink")
  const [verbose = options.verbose, safe] = flags
  const removal = removeTree(paths, {
    verbose: Boolean(verbose),
    safe: Boolean(safe) || Boolean(options.safe),
    keepRoot: Boolean(options.keep_root)
  })
  const report = { removed: 0, skipped: [], paths: [] }
  const checked = failWithAll(invalid, (failures) => new RemoveTreeError({ failures, report }))
  return Effect.map(Effect.andThen(checked, removal), ({ removed }) => removed)
}
