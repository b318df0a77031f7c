import type { FileSystem } from "@effect/platform/FileSystem"
import * as Effect from "effect/Effect"
import type { CopyTreeError, PathError, RemoveTreeError } from "../../FileTreeError.js"
import type { Status } from "../driver/calls.js"
import { currentDriver } from "../driver/current.js"
import type { Driver } from "../driver/driver.js"
import { call, Errno, failedWith, type Program } from "../driver/program.js"
import { scratchBeside, scratchName } from "../driver/scratchName.js"
import { failOn, pathError } from "../failure.js"
import { type Fault, faultOf, refusal } from "../fault.js"
import { directoryOf, type Style, trimEnd } from "../path/spelling.js"
import { copyPrepared } from "./copy/copier.js"
import { liesIn } from "./copy/guards.js"
import { prepare } from "./copy/prepare.js"
import { lineageOf } from "./lineage.js"
import type { Parents } from "./make/maker.js"
import { checkPath, widthOf } from "./options.js"
import type { Known } from "./pins.js"
import { refuseByIdentity, refuseBySpelling } from "./remove/guards.js"
import { removeTree } from "./remove/removeTree.js"

/** The options of `move`. */
export interface MoveOptions {
  /** Whether to replace what is at the destination: a directory by a directory, or anything else by a file or link. */
  readonly overwrite?: boolean | undefined
  /** Makes the destination's missing parents. */
  readonly parents?: Parents | undefined
}

/** What a move can fail with. */
type MoveError = PathError | CopyTreeError | RemoveTreeError

const TAKEN = new Errno("rename", "EEXIST")

/** Refuses to take away a directory that `removeTree` would refuse. */
function* refuseGuarded(style: Style, path: string, { type, id }: Status): Program<Fault | undefined> {
  if (type !== "Directory") return undefined
  const guarded = yield* lineageOf(style, ".", widthOf(undefined))
  if (guarded instanceof Errno) return faultOf(path, guarded)
  const refused = refuseByIdentity(path, id, guarded, false)
  return refused && { ...refused, syscall: "rename" }
}

/** Whether what is at `to`, if anything, may give way to the source. */
function* vetDestination(style: Style, source: Known, to: string, overwrite: boolean): Program<Fault | undefined> {
  const old = yield* call("lstat", to)
  if (old instanceof Errno) return failedWith(old, "ENOENT") ? undefined : faultOf(to, old)
  if (!overwrite) return faultOf(to, TAKEN)
  const isDirectory = old.type === "Directory"
  if (isDirectory !== (source.status.type === "Directory")) {
    return faultOf(to, new Errno("rename", isDirectory ? "EISDIR" : "ENOTDIR"))
  }
  if (!isDirectory) return undefined
  const holdsSource = yield* liesIn(style, source.address, old.id)
  if (holdsSource instanceof Errno) return faultOf(to, holdsSource)
  return holdsSource ? refusal(to, "rename", "it holds the source") : yield* refuseGuarded(style, to, old)
}

/**
 * Renames without replacing. A directory can only ever replace an empty one. For anything else the name is claimed
 * first, with a link to nothing: of two movers only one gets it, and a reader still finds no file.
 */
function* renameToFree(from: string, to: string, isDirectory: boolean): Program<void | Errno> {
  const claim = isDirectory ? undefined : scratchName()
  if (claim !== undefined && failedWith(yield* call("symlink", claim, to), "EEXIST")) return TAKEN
  const outcome = yield* call("rename", from, to)
  if (outcome instanceof Errno && claim !== undefined && (yield* call("readlink", to)) === claim)
    yield* call("unlink", to)
  return failedWith(outcome, "ENOTEMPTY") ? TAKEN : outcome
}

/** Renames over what is there. A directory with content is set aside first; gives where, for the caller to remove. */
function* renameOver(style: Style, from: string, to: string, isDirectory: boolean): Program<string | void | Errno> {
  const outcome = yield* call("rename", from, to)
  // Windows says EPERM, even for an empty one.
  const inTheWay = failedWith(outcome, "ENOTEMPTY", "EEXIST") || (style === "win32" && failedWith(outcome, "EPERM"))
  if (!isDirectory || !inTheWay) return outcome
  const aside = scratchBeside(style, to)
  const cleared = yield* call("rename", to, aside)
  if (cleared instanceof Errno) return cleared
  const moved = yield* call("rename", from, to)
  if (!(moved instanceof Errno)) return aside
  yield* call("rename", aside, to)
  return moved
}

/** A rename is one call on two paths, and its errno does not say which was at fault. */
const blame = ({ style, run }: Driver, from: string, to: string, errno: Errno): Effect.Effect<never, PathError> =>
  Effect.flatMap(run(call("access", directoryOf(style, to))), (access) =>
    pathError(access instanceof Errno || failedWith(errno, "EEXIST", "EISDIR", "ENOTDIR") ? to : from, errno)
  )

/** Removes a directory that has been replaced, if there is one. */
const discard = (aside: string | void): Effect.Effect<unknown, RemoveTreeError, FileSystem> =>
  aside === undefined ? Effect.void : removeTree([aside], {})

/** Copies all, and only then removes what it copied: an entry that reaches the source meanwhile stays there. */
const moveAcross = (
  driver: Driver,
  source: Known,
  to: string,
  overwrite: boolean
): Effect.Effect<void, MoveError, FileSystem> =>
  Effect.uninterruptibleMask((restore) =>
    Effect.gen(function* () {
      const { style, run } = driver
      const isStaged = overwrite && !((yield* run(call("lstat", to))) instanceof Errno)
      const address = isStaged ? scratchBeside(style, to) : to
      const copied = new Set<string>()
      const copy = copyPrepared(source, { path: to, address }, "fail", { preserveTimestamps: true }, (path) =>
        copied.add(path)
      )
      const publish = Effect.flatMap(
        Effect.suspend(() => run(renameOver(style, address, to, source.status.type === "Directory"))),
        (outcome) => (outcome instanceof Errno ? pathError(to, outcome) : Effect.succeed(outcome))
      )
      const aside = yield* Effect.onError(Effect.zipRight(restore(copy), isStaged ? publish : Effect.void), () =>
        copied.size === 0 ? Effect.void : Effect.catchAll(discard(address), ({ message }) => Effect.logWarning(message))
      )
      const discarded = yield* Effect.either(discard(aside))
      yield* restore(removeTree([source.path], {}, copied))
      yield* discarded
    })
  )

/** Moves a file, a link or a tree, also to another device. */
export const move = (
  from: string,
  to: string,
  { overwrite = false, parents }: MoveOptions
): Effect.Effect<void, MoveError, FileSystem> =>
  Effect.gen(function* () {
    const driver = yield* currentDriver
    const { style, run } = driver
    for (const path of [from, to]) yield* failOn(checkPath(path, "rename") ?? refuseBySpelling(style, path, "rename"))
    // `link/` means the link, as it does to `removeTree`.
    const origin = trimEnd(style, from)
    const source = yield* prepare(origin, to, "rename", parents, ({ status }) =>
      status.type !== "Directory" && trimEnd(style, to) !== to
        ? pathError(to, new Errno("rename", "ENOTDIR"))
        : Effect.flatMap(run(refuseGuarded(style, from, status)), failOn)
    )
    const target = trimEnd(style, to)
    yield* Effect.flatMap(run(vetDestination(style, source, target, overwrite)), failOn)
    const isDirectory = source.status.type === "Directory"
    yield* Effect.uninterruptibleMask((restore) =>
      Effect.flatMap(
        run(overwrite ? renameOver(style, origin, target, isDirectory) : renameToFree(origin, target, isDirectory)),
        (outcome): Effect.Effect<unknown, MoveError, FileSystem> => {
          if (!(outcome instanceof Errno)) return discard(outcome)
          return failedWith(outcome, "EXDEV")
            ? restore(moveAcross(driver, source, target, overwrite))
            : blame(driver, from, to, outcome)
        }
      )
    )
  })
