import type { FileSystem } from "@effect/platform/FileSystem"
import * as Chunk from "effect/Chunk"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import * as Stream from "effect/Stream"
import { PathError } from "../../../FileTreeError.js"
import { currentDriver } from "../../driver/current.js"
import type { Driver } from "../../driver/driver.js"
import type { Entry } from "../../driver/listing.js"
import { all, call, type Program } from "../../driver/program.js"
import { Errno, failedWith } from "../../errors/errno.js"
import { type Failure, failureOf } from "../../errors/failure.js"
import { headOf } from "../../path/spelling.js"
import { contentsOf, type TreeEntry, typeOf } from "../../entries/contents.js"
import { firstFailure, requireOptions } from "../../reporting/gather.js"
import { failOn } from "../../errors/raise.js"
import { checkPath } from "../../options/paths.js"
import { optionsReader } from "../../options/read.js"
import { callback, flag, oneOf, wholeNumber } from "../../options/rules.js"
import { passes, type Test } from "../../options/test.js"

/** The options of `walk`. */
export interface WalkOptions {
  /** The greatest depth to give; 1 is the root's children. By default there is no limit. */
  readonly maxDepth?: number | undefined
  /** Whether a directory comes before (the default) or after its entries. */
  readonly order?: "pre" | "post" | undefined
  /** Gives a link as what it leads to, and enters it if that is a directory. A loop is a `SymlinkLoop` failure. */
  readonly followLinks?: boolean | undefined
  /** Whether to enter a directory. It is given either way. */
  readonly descend?: Test<TreeEntry> | undefined
  /** Takes each failure below the root, and the walk goes on. Without it, the first failure ends the stream. */
  readonly onFailure?: ((error: PathError) => Effect.Effect<unknown>) | undefined
}

const readOptions = optionsReader<WalkOptions>(
  { name: "walk", kind: "read", syscall: "scandir" },
  {
    maxDepth: wholeNumber(0),
    order: oneOf("pre", "post"),
    followLinks: flag,
    descend: callback(),
    onFailure: callback()
  }
)

/** A directory that the walk is inside. */
interface Visit {
  readonly entry: TreeEntry
  readonly id: string
  /** The entries not yet looked at, last first. */
  readonly unread: Array<Entry>
  /** The entries looked at and not yet given, last first. */
  readonly ready: Array<TreeEntry | Failure>
}

const PAGE = 32

function* inspect(
  path: string,
  listed: Entry,
  depth: number,
  follow: boolean
): Program<TreeEntry | Failure | undefined> {
  const type = yield* typeOf(path, path, listed)
  if (typeof type !== "string") return type
  if (type !== "SymbolicLink" || !follow) return { path, type, depth }
  const target = yield* call("stat", path)
  if (failedWith(target, "ENOENT", "ENOTDIR")) return { path, type, depth }
  return target instanceof Errno ? failureOf(path, target) : { path, type: target.type, depth }
}

/** Gives the effect that finds a walk's next entries, and none at the end. It reads no further than it must. */
const walker = (
  { style, run }: Driver,
  root: string,
  { maxDepth = Infinity, order = "pre", followLinks = false, descend, onFailure }: WalkOptions
): Effect.Effect<Array<TreeEntry>, PathError> => {
  const visits: Array<Visit> = []
  const inside = new Set<string>()
  const out: Array<TreeEntry> = []
  let toEnter: TreeEntry | undefined = { path: root, type: "Directory", depth: 0 }

  const fail = (failure: Failure): Effect.Effect<unknown, PathError> =>
    onFailure === undefined || visits.length === 0
      ? Effect.fail(new PathError(failure))
      : onFailure(new PathError(failure))

  const finish = (directory: TreeEntry): void => {
    if (order === "post" && directory.depth > 0) out.push(directory)
  }

  const enter = (entry: TreeEntry): Effect.Effect<void, PathError> =>
    Effect.gen(function* () {
      const isRoot = entry.depth === 0
      if (!isRoot && !(yield* passes(descend, entry))) return finish(entry)
      const contents = yield* run(contentsOf(entry.path, isRoot || followLinks ? "target" : "directory"))
      if (contents instanceof Errno) {
        if (isRoot || !failedWith(contents, "ENOENT")) yield* fail(failureOf(entry.path, contents))
        return finish(entry)
      }
      const { id } = contents.status
      if (inside.has(id)) {
        yield* fail(failureOf(entry.path, new Errno("scandir", "ELOOP")))
        return finish(entry)
      }
      inside.add(id)
      visits.push({ entry, id, unread: entry.depth < maxDepth ? contents.entries.reverse() : [], ready: [] })
    })

  const readPage = ({ entry, unread, ready }: Visit): Effect.Effect<void> => {
    const head = headOf(style, entry.path)
    const programs = unread
      .splice(-PAGE)
      .map((listed) => inspect(head + listed.name, listed, entry.depth + 1, followLinks))
    return Effect.map(run(all(programs, PAGE)), (found) => void ready.push(...found.filter((one) => one !== undefined)))
  }

  /** Moves entries out, up to the first that needs more reading or a failure handled. */
  const give = ({ ready }: Visit): void => {
    for (let next = ready.at(-1); next !== undefined && "depth" in next && !toEnter; next = ready.at(-1)) {
      ready.pop()
      if (next.type === "Directory" && next.depth < maxDepth) toEnter = next
      if (toEnter === undefined || order === "pre") out.push(next)
    }
  }

  return Effect.gen(function* () {
    while (out.length === 0) {
      const visit = visits.at(-1)
      const next = visit?.ready.at(-1)
      if (toEnter !== undefined) {
        const entry = toEnter
        toEnter = undefined
        yield* enter(entry)
      } else if (visit === undefined) break
      else if (next !== undefined && "depth" in next) give(visit)
      else if (next !== undefined) {
        visit.ready.pop()
        yield* fail(next)
      } else if (visit.unread.length > 0) yield* readPage(visit)
      else {
        visits.pop()
        inside.delete(visit.id)
        finish(visit.entry)
      }
    }
    return out.splice(0)
  })
}

/** The entries below `root`, depth first and by name. */
export const walk = (root: string, given: WalkOptions): Stream.Stream<TreeEntry, PathError, FileSystem> =>
  Stream.unwrap(
    Effect.gen(function* () {
      const options = yield* requireOptions(readOptions, given, root, firstFailure)
      yield* failOn(checkPath(root, "scandir"))
      const next = walker(yield* currentDriver, root, options)
      return Stream.repeatEffectChunkOption(
        Effect.flatMap(Effect.mapError(next, Option.some), (entries) =>
          entries.length === 0 ? Effect.fail(Option.none()) : Effect.succeed(Chunk.unsafeFromArray(entries))
        )
      )
    })
  )
