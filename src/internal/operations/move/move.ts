import type { FileSystem } from "@effect/platform/FileSystem"
import * as Effect from "effect/Effect"
import type { PathError } from "../../../FileTreeError.js"
import type { Status } from "../../driver/calls.js"
import { currentDriver } from "../../driver/current.js"
import type { Driver } from "../../driver/driver.js"
import { call, type Program } from "../../driver/program.js"
import { Errno, failedWith } from "../../errors/errno.js"
import { failOn, pathError } from "../../errors/raise.js"
import { type Failure, failureOf, refusal } from "../../errors/failure.js"
import { childOf, directoryOf, splitLast, type Style, trimEnd } from "../../path/spelling.js"
import type { Place } from "../copy/attributes.js"
import { liesIn } from "../../entries/overlap.js"
import { prepare } from "../copy/prepare.js"
import { guardedDirectories } from "../../entries/ancestry.js"
import { type Parents, parents as parentsRule } from "../../options/directories.js"
import { checkPath } from "../../options/paths.js"
import { optionsReader } from "../../options/read.js"
import { flag } from "../../options/rules.js"
import { firstFailure, requireOptions } from "../../reporting/gather.js"
import type { Known } from "../../entries/pins.js"
import { refuseByIdentity, refuseBySpelling } from "../../entries/guards.js"
import { discard, moveAcross, type MoveError } from "./across.js"
import { renameOver, renameToFree, TAKEN } from "./rename.js"

/** The options of `move`. */
export interface MoveOptions {
  /** Whether to replace what is at the destination: a directory by a directory, or anything else by a file or link. */
  readonly overwrite?: boolean | undefined
  /** Makes the destination's missing parents. */
  readonly parents?: Parents | undefined
}

const readOptions = optionsReader<MoveOptions>(
  { name: "move", kind: "move", syscall: "rename" },
  { overwrite: flag, parents: parentsRule }
)

/** Refuses to take away a directory that `removeTree` would refuse. */
function* refuseGuarded(style: Style, path: string, { type, id }: Status): Program<Failure | undefined> {
  if (type !== "Directory") return undefined
  const guarded = yield* guardedDirectories(style)
  if (guarded instanceof Errno) return failureOf(path, guarded)
  const refused = refuseByIdentity(path, id, guarded, false)
  return refused && { ...refused, syscall: "rename" }
}

/** Whether what is at `to`, if anything, may give way to the source. */
function* vetDestination(style: Style, source: Known, to: string, overwrite: boolean): Program<Failure | undefined> {
  const old = yield* call("lstat", to)
  if (old instanceof Errno) return failedWith(old, "ENOENT") ? undefined : failureOf(to, old)
  if (!overwrite) return failureOf(to, TAKEN)
  const isDirectory = old.type === "Directory"
  if (isDirectory !== (source.status.type === "Directory")) {
    return failureOf(to, new Errno("rename", isDirectory ? "EISDIR" : "ENOTDIR"))
  }
  if (!isDirectory) return undefined
  const holdsSource = yield* liesIn(style, source.address, old.id)
  if (holdsSource instanceof Errno) return failureOf(to, holdsSource)
  return holdsSource ? refusal(to, "rename", "it holds the source") : yield* refuseGuarded(style, to, old)
}

/** A path that goes on meaning its entry when a directory or a link on the way to it is moved or replaced. */
function* steadied(style: Style, path: string): Program<string> {
  const holder = yield* call("realpath", directoryOf(style, path))
  return holder instanceof Errno ? path : childOf(style, holder, splitLast(style, path).name)
}

/** A rename is one call on two paths, and its errno does not say which was at fault. */
const blame = ({ style, run }: Driver, from: string, to: string, errno: Errno): Effect.Effect<never, PathError> =>
  Effect.flatMap(run(call("access", directoryOf(style, to))), (access) =>
    pathError(access instanceof Errno || failedWith(errno, "EEXIST", "EISDIR", "ENOTDIR") ? to : from, errno)
  )

/** Moves a file, a link or a tree, also to another device. */
export const move = (from: string, to: string, given: unknown): Effect.Effect<void, MoveError, FileSystem> =>
  Effect.gen(function* () {
    const { overwrite = false, parents } = yield* requireOptions(readOptions, given, from, firstFailure)
    const driver = yield* currentDriver
    const { style, run } = driver
    for (const path of [from, to]) yield* failOn(checkPath(path, "rename") ?? refuseBySpelling(style, path, "rename"))
    // `link/` means the link, as it does to `removeTree`.
    const origin = trimEnd(style, from)
    const target = trimEnd(style, to)
    const found = yield* prepare(origin, to, "rename", parents, ({ status }) => {
      if (status.type === "Directory") return Effect.flatMap(run(refuseGuarded(style, from, status)), failOn)
      const misspelled = target !== to ? to : origin !== from && status.type !== "SymbolicLink" ? from : undefined
      return misspelled === undefined ? Effect.void : pathError(misspelled, new Errno("rename", "ENOTDIR"))
    })
    yield* Effect.flatMap(run(vetDestination(style, found, target, overwrite)), failOn)
    const isReplacing = overwrite && !((yield* run(call("lstat", target))) instanceof Errno)
    const source: Known = { ...found, address: isReplacing ? yield* run(steadied(style, origin)) : origin }
    const place: Place = { path: target, address: isReplacing ? yield* run(steadied(style, target)) : target }
    const isDirectory = source.status.type === "Directory"
    const rename = overwrite
      ? renameOver(style, source.address, place, isDirectory)
      : renameToFree(origin, target, isDirectory)
    yield* Effect.uninterruptibleMask((restore) =>
      Effect.flatMap(run(rename), (outcome): Effect.Effect<unknown, MoveError, FileSystem> => {
        if (failedWith(outcome, "EXDEV")) return restore(moveAcross(driver, source, place, isReplacing))
        if (outcome instanceof Errno) return blame(driver, from, to, outcome)
        return typeof outcome === "object" ? failOn(outcome) : discard(outcome)
      })
    )
  })
