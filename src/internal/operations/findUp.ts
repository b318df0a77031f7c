import type * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import type { PathError } from "../../FileTreeError.js"
import type { FileSystem } from "../effect/index.js"
import { childOf, namesIn, prefixesOf, rootOf, splitLast, type Style } from "../path/spelling.js"
import { Errno, failedWith } from "../system/errno.js"
import { checkPath, type Failure, failureOf, isFailure } from "../system/failure.js"
import { call, type Program } from "../system/program.js"
import { firstFailure } from "./gather.js"
import { attempt, operation, overPaths } from "./operation.js"
import { invalidArgument, optionsReader } from "./options/read.js"
import { text } from "./options/rules.js"
import type { Paths } from "./options/shared.js"

/** The options of `findUp`. */
export interface FindUpOptions {
  /** Where to start. The default is the working directory. It need not exist, and may be a file. */
  readonly from?: string | undefined
  /** The last directory to look in, however it is spelled. It has no effect unless it lies on the way. */
  readonly stopAt?: string | undefined
}

const read = optionsReader<FindUpOptions>(
  { name: "findUp", kind: "read", syscall: "lstat" },
  { from: text, stopAt: text }
)

const isAbsent = (outcome: unknown): boolean => failedWith(outcome, "ENOENT", "ENOTDIR")

/** The absolute form of a path. Its links are kept, except before a `..`, which only the filesystem can resolve. */
function* absolute(style: Style, path: string): Program<string | Failure> {
  const start =
    prefixesOf(style, path).findLast((prefix) => splitLast(style, prefix).name === "..") ?? rootOf(style, path)
  const real = yield* call("realpath", start || ".")
  if (real instanceof Errno) return failureOf(path, real)
  const names = namesIn(style, path).slice(namesIn(style, start).length)
  return names.reduce((above, name) => (name === "." ? above : childOf(style, above, name)), real)
}

/** What tells a directory from all others: its id, or if it is missing its absolute path. */
function* identityOf(style: Style, path: string): Program<string | Failure> {
  const status = yield* call("stat", path)
  if (!(status instanceof Errno)) return status.id
  return isAbsent(status) ? yield* absolute(style, path) : failureOf(path, status)
}

function* search(
  style: Style,
  names: ReadonlyArray<string>,
  { from = ".", stopAt }: FindUpOptions
): Program<Option.Option<string> | Failure> {
  const flaw = [...names, from, stopAt ?? from].map((path) => checkPath(path, "lstat")).find(isFailure)
  if (flaw !== undefined) return flaw
  const rooted = names.find((name) => rootOf(style, name) !== "")
  if (rooted !== undefined) return invalidArgument(rooted, "lstat", "a name to find cannot be absolute")
  const start = yield* absolute(style, from)
  if (typeof start !== "string") return start
  const last = stopAt === undefined ? undefined : yield* identityOf(style, stopAt)
  if (typeof last === "object") return last
  for (const directory of [rootOf(style, start), ...prefixesOf(style, start)].reverse()) {
    for (const name of names) {
      const path = childOf(style, directory, name)
      const status = yield* call("lstat", path)
      if (!isAbsent(status)) return status instanceof Errno ? failureOf(path, status) : Option.some(path)
    }
    if (last !== undefined && last === (yield* identityOf(style, directory))) break
  }
  return Option.none()
}

/** The absolute path of the nearest entry that has one of the names. */
export const findUp = (names: Paths, given: unknown): Effect.Effect<Option.Option<string>, PathError, FileSystem> =>
  overPaths(names, (list, about) =>
    operation({ name: "findUp", about, read, given, toError: firstFailure }, (driver, options) =>
      attempt(driver, () => search(driver.style, list, options))
    )
  )
