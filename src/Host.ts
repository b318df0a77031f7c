/**
 * The working directory, the temporary directory and the search path for commands. Directories come from the
 * `FileSystem` in use and environment variables from `Config`, so a test can supply both.
 *
 * @module
 */
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import type { PathError } from "./FileTreeError.js"
import { currentDriver } from "./internal/drivers/current.js"
import { errnoOfPlatform } from "./internal/drivers/platformErrno.js"
import { pathError } from "./internal/drivers/raise.js"
import { configVariable, FileSystem, fromResult } from "./internal/effect/index.js"
import { type TmpDirSource, conventionsOf } from "./internal/path/conventions.js"
import { type PathSpec, unix, win32 } from "./PathSpec.js"

/** The syntax of the `FileSystem` in use: `PathSpec.unix` or `PathSpec.win32`. */
export const pathSpec: Effect.Effect<PathSpec, never, FileSystem> = Effect.map(currentDriver, ({ style }) =>
  style === "win32" ? win32 : unix
)

/** The working directory, with links resolved. It fails if that directory has been removed. */
export const cwd: Effect.Effect<string, PathError, FileSystem> = Effect.flatMap(FileSystem, (fs) =>
  Effect.mapError(fs.realPath("."), (error) => pathError(".", errnoOfPlatform("realpath", error)))
)

/** A working directory that cannot be found matters only to an answer that depends on it. */
const fromCwd = (
  call: "rel2abs" | "abs2rel",
  path: string,
  base: string
): Effect.Effect<string, PathError, FileSystem> =>
  Effect.flatMap(pathSpec, (spec) =>
    Effect.matchEffect(cwd, {
      onSuccess: (directory) => fromResult(spec[call](path, base, directory)),
      onFailure: (error) => Effect.mapError(fromResult(spec[call](path, base)), () => error)
    })
  )

/** The absolute form of `path`, taken from `base`, which is by default the working directory. */
export const rel2abs = (path: string, base?: string): Effect.Effect<string, PathError, FileSystem> =>
  fromCwd("rel2abs", path, base ?? "")

/** The path that leads to `path` from `base`, which is by default the working directory. */
export const abs2rel = (path: string, base?: string): Effect.Effect<string, PathError, FileSystem> =>
  fromCwd("abs2rel", path, base ?? "")

const isWritableDirectory = (path: string): Effect.Effect<boolean, never, FileSystem> =>
  Effect.flatMap(FileSystem, (fs) =>
    fs.stat(path).pipe(
      Effect.filterOrFail(({ type }) => type === "Directory"),
      Effect.andThen(() => fs.access(path, { writable: true })),
      Effect.isSuccess
    )
  )

const pathOf = (source: TmpDirSource): Effect.Effect<string> =>
  typeof source === "string" ? Effect.succeed(source) : configVariable(source.variable)

/**
 * The directory for temporary files: the first writable one of the system's usual places, such as `$TMPDIR` and `/tmp`,
 * or else the working directory. `spec` picks the system, and is by default {@link pathSpec}. The path is canonical. It
 * is also absolute if `spec` is the `FileSystem`'s own syntax.
 */
export const tmpDir = (spec?: PathSpec): Effect.Effect<string, never, FileSystem> =>
  Effect.gen(function* () {
    const own = yield* pathSpec
    const system = spec ?? own
    const { temporary } = conventionsOf(system)
    if (typeof temporary === "string") return temporary
    const candidates = (yield* Effect.forEach(temporary, pathOf)).filter((path) => path !== "")
    const writable = yield* Effect.findFirst(candidates, isWritableDirectory)
    const found = system.canonPath(Option.getOrElse(writable, () => system.curDir))
    return system.name === own.name ? yield* Effect.orElseSucceed(rel2abs(found), () => found) : found
  })

const searchPathOf = (spec: PathSpec): Effect.Effect<Array<string>> => {
  const { search } = conventionsOf(spec)
  return search === undefined ? Effect.sync(() => []) : Effect.map(configVariable(search.variable), search.read)
}

/**
 * The directories in which the system looks for commands, in order. `spec` picks the system, and is by default
 * {@link pathSpec}. If you pass `spec`, no `FileSystem` is needed.
 */
export function searchPath(spec: PathSpec): Effect.Effect<Array<string>>
export function searchPath(spec?: PathSpec): Effect.Effect<Array<string>, never, FileSystem>
export function searchPath(spec?: PathSpec): Effect.Effect<Array<string>, never, FileSystem> {
  return spec === undefined ? Effect.flatMap(pathSpec, searchPathOf) : searchPathOf(spec)
}
