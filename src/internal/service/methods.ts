/** The methods of `FileSystem` that Node builds from several calls, for every filesystem of ours. */
import * as Effect from "effect/Effect"
import type { Scope } from "effect/Scope"
import { type FileSystem, PLATFORM, type TemporaryOptions } from "../effect/index.js"
import { Errno } from "../system/errno.js"
import { type Call, call, type Fork, type Program } from "../system/program.js"
import { modeArgument } from "./arguments.js"
import { copy, type Copying } from "./copy.js"
import { makeDirectories } from "./directories.js"
import { must, thrownAs } from "./errors.js"
import { remove, type Removing } from "./remove.js"
import { type MethodEffect, reported } from "./systemError.js"

/** Where one filesystem differs from another in these methods. */
export interface ServiceQuirks extends Removing, Pick<Copying, "retarget" | "copyFile"> {
  /** The absolute working directory. */
  readonly cwd: () => string
  /** Where temporary entries go by default. */
  readonly temporaryDirectory: string
  /** Whether that is made when it is missing. */
  readonly makesTemporaryDirectory?: boolean
  /** The path of a temporary entry in a directory. */
  readonly join: (directory: string, name: string) => string
  /** The changing part of a temporary name. By default it is random. */
  readonly temporaryName?: (length: number) => string
  /** Makes a temporary directory. By default, the driver's `mkdir` does. */
  readonly mkdtemp?: (path: string) => Program<void | Errno>
}

/** How one filesystem runs these methods. */
export interface Composer {
  /** Runs a program as a method's call on `subject`. What it throws is the method's failure. */
  readonly steps: <A>(method: string, subject: string, start: (quirks: ServiceQuirks) => Program<A>) => MethodEffect<A>
  /** A caller's path as the calls take it. It throws for what is no path. */
  readonly pathArgument: (path: string) => string
  /** Keeps the filesystem usable until the scope closes, if it could end before. */
  readonly hold?: Effect.Effect<unknown, never, Scope>
}

function* ask(request: Call | Fork): Program<unknown> {
  return yield request
}

/** Runs a method's program call by call. It can be interrupted between any two, so it may hold a pin only within a fork. */
export const callByCall = <A>(
  run: (program: () => Program<unknown>) => Effect.Effect<unknown>,
  method: string,
  subject: string,
  start: () => Program<A>
): MethodEffect<A> =>
  Effect.suspend(() => {
    let program: Program<A> | undefined
    const resume = (lastReply?: unknown): MethodEffect<A> => {
      try {
        const step = (program ??= start()).next(lastReply)
        if (step.done) return Effect.succeed(step.value)
        const reply = run(() => ask(step.value))
        return Effect.flatMap(reply, resume)
      } catch (thrown) {
        return reported(method, subject, thrown)
      }
    }
    return resume()
  })

const LETTERS = "abcdefghijklmnopqrstuvwxyz012345"

const randomName = (length: number): string =>
  Array.from(crypto.getRandomValues(new Uint8Array(length)), (byte) => LETTERS[byte % LETTERS.length]).join("")

/** Makes a directory of mode 0o700 under a new name that starts with `stem`. */
function* makeTempDirectory({ temporaryName = randomName, mkdtemp }: ServiceQuirks, stem: string): Program<string> {
  while (true) {
    const path = stem + temporaryName(6)
    const outcome = yield* mkdtemp?.(path) ?? call("mkdir", path, 0o700)
    if (!(outcome instanceof Errno)) return path
    if (outcome.code !== "EEXIST") throw thrownAs(new Errno("mkdtemp", outcome.code), path)
  }
}

/** Makes an empty file in a new temporary directory, which goes again if that fails. */
function* makeTempFile(
  { temporaryName = randomName, join }: ServiceQuirks,
  directory: string,
  suffix: string
): Program<string> {
  const path = join(directory, temporaryName(12) + suffix)
  const outcome = yield* call("create", path, 0o666)
  if (!(outcome instanceof Errno)) return path
  yield* call("rmdir", directory, "nothing")
  throw thrownAs(outcome, path)
}

/** A temporary entry, and the directory that was made for it. */
interface Temporary {
  readonly path: string
  readonly directory: string
}

/** The methods. */
export const compositeMethods = ({
  steps,
  pathArgument,
  hold = Effect.void
}: Composer): Pick<
  FileSystem,
  "copy" | "makeDirectory" | "remove" | `makeTemp${"Directory" | "File"}${"" | "Scoped"}`
> => {
  const tempDirectory = (method: string, options?: TemporaryOptions): MethodEffect<Temporary> =>
    steps(method, options?.directory ?? "", function* (quirks) {
      const { directory = quirks.temporaryDirectory, prefix = "" } = options ?? {}
      // The placeholder keeps a last separator from being tidied away.
      const stem = quirks.join(pathArgument(directory), `${pathArgument(prefix)}X`).slice(0, -1)
      if (options?.directory === undefined && quirks.makesTemporaryDirectory) yield* call("mkdir", directory, 0o777)
      return stem
    }).pipe(
      Effect.flatMap((stem) => steps(method, stem, (quirks) => makeTempDirectory(quirks, stem))),
      Effect.map((path) => ({ path, directory: path }))
    )

  const tempFile = (method: string, options?: TemporaryOptions): MethodEffect<Temporary> =>
    Effect.flatMap(tempDirectory(method, options), ({ directory }) =>
      steps(PLATFORM.writesTemporaryFile ? "writeFile" : method, directory, function* (quirks) {
        return { directory, path: yield* makeTempFile(quirks, directory, pathArgument(options?.suffix ?? "")) }
      })
    )

  const lasting =
    (method: string, make: typeof tempFile) =>
    (options?: TemporaryOptions): MethodEffect<string> =>
      Effect.uninterruptible(Effect.map(make(method, options), ({ path }) => path))

  const scoped =
    (method: string, make: typeof tempFile) =>
    (options?: TemporaryOptions): MethodEffect<string, Scope> => {
      const made = Effect.acquireRelease(make(method, options), ({ directory }) =>
        Effect.orDie(
          steps(method, directory, (quirks) => remove(quirks, directory, "tree", PLATFORM.temporaryMayVanish))
        )
      )
      return Effect.map(Effect.andThen(hold, made), ({ path }) => path)
    }

  return {
    copy: (from, to, options) =>
      steps("copy", from, (quirks) => {
        const { overwrite, preserveTimestamps } = options ?? {}
        const keepLinks = PLATFORM.copyKeepsLinks
        const copying = { ...quirks, cwd: quirks.cwd(), overwrite, preserveTimestamps, keepLinks }
        return copy(copying, pathArgument(from), pathArgument(to))
      }),
    makeDirectory: (path, options) =>
      steps("makeDirectory", path, ({ syntax }) => {
        const directory = pathArgument(path)
        const mode = modeArgument(options?.mode ?? 0o777)
        return options?.recursive ? makeDirectories(syntax, directory, mode) : must("mkdir", directory, mode)
      }),
    remove: (path, options) => {
      const reach = options?.recursive ? "tree" : PLATFORM.removesEmptyDirectory ? "empty" : "none"
      return steps("remove", path, (quirks) => remove(quirks, pathArgument(path), reach, options?.force ?? false))
    },
    makeTempDirectory: lasting("makeTempDirectory", tempDirectory),
    makeTempDirectoryScoped: scoped("makeTempDirectoryScoped", tempDirectory),
    makeTempFile: lasting("makeTempFile", tempFile),
    makeTempFileScoped: scoped("makeTempFileScoped", tempFile)
  }
}
