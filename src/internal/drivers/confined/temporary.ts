/** Temporary directories and files, inside the root. */
import * as Effect from "effect/Effect"
import type { Scope } from "effect/Scope"
import { type FileSystem, PLATFORM, type TemporaryOptions } from "../../effect/index.js"
import { childOf } from "../../path/spelling.js"
import { thrownAs } from "../../service/steps.js"
import { Errno, failedWith } from "../../system/errno.js"
import { call, type Program } from "../../system/program.js"
import { type Confinement, type Outcome, pathArgument } from "./confinement.js"
import { remove } from "./remove.js"

/** Where temporary entries go by default. */
const TEMPORARY = "/tmp"

const LETTERS = "abcdefghijklmnopqrstuvwxyz012345"

/** A temporary entry, and the directory that was made for it. */
interface Temporary {
  readonly path: string
  readonly directory: string
}

const randomName = (length: number): string =>
  Array.from(crypto.getRandomValues(new Uint8Array(length)), (byte) => LETTERS[byte % LETTERS.length]).join("")

/** Makes a directory of mode 0o700 under a new name. The path is not tidied by text, which could hide a way out. */
function* makeTempDirectory({ directory, prefix = "" }: TemporaryOptions): Program<Temporary> {
  const stem = childOf("unix", pathArgument(directory ?? TEMPORARY), pathArgument(prefix))
  if (directory === undefined) yield* call("mkdir", TEMPORARY, 0o777)
  while (true) {
    const path = stem + randomName(6)
    const outcome = yield* call("mkdir", path, 0o700)
    if (!(outcome instanceof Errno)) return { path, directory: path }
    if (!failedWith(outcome, "EEXIST")) throw thrownAs(new Errno("mkdtemp", outcome.code), `${stem}XXXXXX`)
  }
}

/** Makes an empty file in a temporary directory of its own. */
function* makeTempFile(options: TemporaryOptions): Program<Temporary> {
  const suffix = pathArgument(options.suffix ?? "")
  const { directory } = yield* makeTempDirectory(options)
  const path = childOf("unix", directory, randomName(12) + suffix)
  const outcome = yield* call("create", path, 0o666)
  if (!(outcome instanceof Errno)) return { directory, path }
  yield* call("rmdir", directory, "nothing")
  throw thrownAs(outcome, path)
}

type Maker = (options: TemporaryOptions) => Program<Temporary>

/** The four methods. */
export const temporaryMethods = (
  confinement: Confinement
): Pick<FileSystem, "makeTempDirectory" | "makeTempDirectoryScoped" | "makeTempFile" | "makeTempFileScoped"> => {
  const { root } = confinement

  const make = (method: string, maker: Maker, options?: TemporaryOptions): Outcome<Temporary> =>
    Effect.uninterruptible(confinement.steps(method, options?.directory ?? TEMPORARY, () => maker(options ?? {})))

  /** The entry's scope may outlast the root's, and still needs the root to remove it. */
  const holdRoot = Effect.acquireRelease(
    Effect.sync(() => root.retain()),
    (isHeld) => (isHeld ? root.beneath.run(root.release()) : Effect.void)
  )

  const makeScoped = (method: string, maker: Maker, options?: TemporaryOptions): Outcome<Temporary, Scope> =>
    Effect.andThen(
      holdRoot,
      Effect.acquireRelease(make(method, maker, options), ({ directory }) =>
        Effect.orDie(confinement.steps(method, directory, () => remove(directory, "tree", PLATFORM.temporaryMayVanish)))
      )
    )

  const pathOf = <R>(made: Outcome<Temporary, R>): Outcome<string, R> => Effect.map(made, ({ path }) => path)

  return {
    makeTempDirectory: (options) => pathOf(make("makeTempDirectory", makeTempDirectory, options)),
    makeTempDirectoryScoped: (options) => pathOf(makeScoped("makeTempDirectoryScoped", makeTempDirectory, options)),
    makeTempFile: (options) => pathOf(make("makeTempFile", makeTempFile, options)),
    makeTempFileScoped: (options) => pathOf(makeScoped("makeTempFileScoped", makeTempFile, options))
  }
}
