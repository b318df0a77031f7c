import * as Effect from "effect/Effect"
import type { PathError } from "../../../FileTreeError.js"
import { raised } from "../../drivers/raise.js"
import type { FileSystem } from "../../effect/index.js"
import { type Style, trimEnd } from "../../path/spelling.js"
import type { Status } from "../../system/calls.js"
import { syncingFor } from "../../system/durable.js"
import { Errno, failedWith } from "../../system/errno.js"
import { checkPath, type Failure, failureOf } from "../../system/failure.js"
import { withPin } from "../../system/pins.js"
import { call, type Program } from "../../system/program.js"
import { MOST_RACES, temporaryFor } from "../../system/scratch.js"
import { firstFailure } from "../gather.js"
import { withParents } from "../make/parents.js"
import { attempt, operation } from "../operation.js"
import { optionsReader } from "../options/read.js"
import { durable, type Parents, parents } from "../options/shared.js"
import { syncPlaced } from "./replace.js"

/** The options of `symlinkAtomic`. */
export interface SymlinkAtomicOptions {
  /** Makes missing parents. */
  readonly parents?: Parents | undefined
  /** Syncs the link's directory, so that the link survives a power cut. The default is `true`. */
  readonly durable?: boolean | undefined
}

const read = optionsReader<SymlinkAtomicOptions>(
  { name: "symlinkAtomic", kind: "write", syscall: "symlink" },
  { parents, durable }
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

function* putLink(style: Style, target: string, name: string, path: string): Program<Failure | undefined> {
  for (let tries = 1; ; tries++) {
    const old = yield* call("lstat", name)
    const isFree = failedWith(old, "ENOENT")
    const obstacle = isFree ? undefined : old instanceof Errno ? old : unlessLink(old)
    const outcome = obstacle ?? (yield* isFree ? call("symlink", target, name) : replaceLink(style, target, name))
    if (failedWith(outcome, isFree ? "EEXIST" : "ENOENT") && tries < MOST_RACES) continue
    return outcome instanceof Errno ? { ...failureOf(path, outcome), syscall: "symlink" } : undefined
  }
}

const checkTarget = (target: string, path: string): Failure | undefined => {
  const flaw = checkPath(target, "symlink")
  return flaw && { ...flaw, path, description: `its target: ${flaw.description ?? "it is too long"}` }
}

/** Makes a link, or replaces one in a single step. */
export const symlinkAtomic = (
  target: string,
  path: string,
  given: unknown
): Effect.Effect<string, PathError, FileSystem> => {
  const flaw = checkPath(path, "symlink") ?? checkTarget(target, path)
  const about = { target, path }
  return operation({ name: "symlinkAtomic", about, read, given, flaw, toError: firstFailure }, (driver, options) => {
    const { style } = driver
    const syncing = syncingFor(options.durable, "ifPossible")
    // A last slash would lead into the old target.
    const name = trimEnd(style, path)
    const put = attempt(driver, () => putLink(style, target, name, path))
    const synced = raised(driver.run(() => syncPlaced({ style, path, syncing }, name)))
    return withParents(driver, name, options.parents, put, syncing).pipe(Effect.andThen(synced), Effect.as(path))
  })
}
