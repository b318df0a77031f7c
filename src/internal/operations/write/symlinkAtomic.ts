import * as Effect from "effect/Effect"
import type { PathError } from "../../../FileTreeError.js"
import { currentDriver } from "../../drivers/current.js"
import { failOn } from "../../drivers/raise.js"
import { retryWhileHeld } from "../holders.js"
import type { FileSystem } from "../../effect/index.js"
import { type Style, trimEnd } from "../../path/spelling.js"
import type { Status } from "../../system/calls.js"
import { Errno, failedWith } from "../../system/errno.js"
import { checkPath, failureOf } from "../../system/failure.js"
import { withPin } from "../../system/pins.js"
import { call, type Program } from "../../system/program.js"
import { temporaryFor } from "../../system/scratch.js"
import { firstFailure, requireOptions } from "../gather.js"
import { withParents } from "../make/makePath.js"
import { optionsReader } from "../options/read.js"
import { type Parents, parents } from "../options/shared.js"

/** The options of `symlinkAtomic`. */
export interface SymlinkAtomicOptions {
  /** Makes missing parents. */
  readonly parents?: Parents | undefined
}

const readOptions = optionsReader<SymlinkAtomicOptions>(
  { name: "symlinkAtomic", kind: "write", syscall: "symlink" },
  { parents }
)

const unlessLink = ({ type }: Status): Errno | undefined =>
  type === "SymbolicLink"
    ? undefined
    : new Errno("symlink", "EEXIST", undefined, {
        reason: "AlreadyExists",
        description: `a ${type} is there, and only a link is ever replaced`
      })

/** Renames a new link over the old. */
function* replaceLink(style: Style, target: string, path: string): Program<void | Errno> {
  const temporary = temporaryFor(style, path)
  const made = yield* call("symlink", target, temporary)
  if (made instanceof Errno) return made
  // The pin is a last look. It also keeps the old link alive for a reader that is just following it: ext4 wipes the
  // text of a link as it frees it, under such a reader's eyes.
  const outcome = yield* withPin(path, "entry", function* ({ status }) {
    return unlessLink(status) ?? (yield* call("rename", temporary, path))
  })
  if (outcome instanceof Errno) yield* call("unlink", temporary)
  return outcome
}

/** How often the name may be taken or freed by others between two of our calls. */
const MOST_TRIES = 64

function* putLink(style: Style, target: string, path: string): Program<void | Errno> {
  for (let tries = 1; ; tries++) {
    const old = yield* call("lstat", path)
    const isFree = failedWith(old, "ENOENT")
    const obstacle = isFree ? undefined : old instanceof Errno ? old : unlessLink(old)
    if (obstacle !== undefined) return obstacle
    const outcome = yield* isFree ? call("symlink", target, path) : replaceLink(style, target, path)
    if (!failedWith(outcome, isFree ? "EEXIST" : "ENOENT") || tries === MOST_TRIES) return outcome
  }
}

/** Makes a link, or replaces one in a single step. */
export const symlinkAtomic = (
  target: string,
  path: string,
  given: unknown
): Effect.Effect<void, PathError, FileSystem> =>
  Effect.gen(function* () {
    const options = yield* requireOptions(readOptions, given, path, firstFailure)
    yield* failOn(checkPath(path, "symlink"))
    const flaw = checkPath(target, "symlink")
    if (flaw !== undefined)
      yield* failOn({ ...flaw, path, description: `its target: ${flaw.description ?? "it is too long"}` })
    const driver = yield* currentDriver
    // A last slash would lead into the old target.
    const name = trimEnd(driver.style, path)
    const put = Effect.flatMap(
      driver.run(() => putLink(driver.style, target, name)),
      (outcome) => failOn(outcome instanceof Errno ? { ...failureOf(path, outcome), syscall: "symlink" } : undefined)
    )
    yield* withParents(name, options.parents, retryWhileHeld(driver, put))
  })
