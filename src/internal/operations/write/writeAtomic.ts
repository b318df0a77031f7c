import { FileSystem } from "@effect/platform/FileSystem"
import * as Effect from "effect/Effect"
import * as Predicate from "effect/Predicate"
import * as Stream from "effect/Stream"
import { PathError } from "../../../FileTreeError.js"
import { SET_ID_BITS, type Status } from "../../driver/calls.js"
import { currentDriver } from "../../driver/current.js"
import type { Driver } from "../../driver/driver.js"
import { call, type Program } from "../../driver/program.js"
import { Errno, failedWith } from "../../errors/errno.js"
import { scratchBeside } from "../../driver/scratchName.js"
import { failOn, orFail } from "../../errors/raise.js"
import { changed, type Failure, failureOf, refusal } from "../../errors/failure.js"
import { directoryOf, isDots, splitLast, type Style, trimEnd } from "../../path/spelling.js"
import { firstFailure, requireOptions } from "../../reporting/gather.js"
import { endOfLinks } from "../../entries/links.js"
import { makeParents } from "../make/makePath.js"
import { UNCHANGED } from "../make/owners.js"
import { shown } from "../../errors/message.js"
import { type Parents, parents } from "../../options/directories.js"
import { checkPath } from "../../options/paths.js"
import { invalidArgument, optionsReader } from "../../options/read.js"
import { flag, mode as modeRule } from "../../options/rules.js"
import { failureIn, type Known, revisit } from "../../entries/pins.js"
import { charged, type Content, fill, syncDirectory, withFile } from "./openFile.js"

/** The options of `writeAtomic`. */
export interface WriteAtomicOptions {
  /** The file's exact mode. By default an existing file keeps its own, and a new one gets 0o666 less the umask. */
  readonly mode?: number | undefined
  /** Makes missing parents. */
  readonly parents?: Parents | undefined
  /** Syncs the file and its directory, so that the write survives a power cut. The default is `true`. */
  readonly durable?: boolean | undefined
}

const readOptions = optionsReader<WriteAtomicOptions>(
  { name: "writeAtomic", kind: "write", syscall: "write" },
  { mode: modeRule, parents, durable: flag }
)

/** The file to replace: where it is, once links are followed, and its status if it exists. */
interface Target {
  readonly address: string
  readonly old: Status | undefined
}

function* targetOf(style: Style, path: string): Program<Target | Failure> {
  const isDirectory = failureOf(path, new Errno("open", "EISDIR"))
  if (trimEnd(style, path) !== path || isDots(splitLast(style, path).name)) return isDirectory
  // The system follows the links first, so that its own rules against planted ones apply.
  const old = yield* call("stat", path)
  if (old instanceof Errno) {
    if (!failedWith(old, "ENOENT")) return failureOf(path, old)
  } else if (old.type === "Directory") return isDirectory
  else if (old.type !== "File") return refusal(path, "write", `it is a ${old.type}, and would be replaced by a file`)
  const address = yield* endOfLinks(style, path)
  return address instanceof Errno
    ? failureOf(path, address)
    : { address, old: old instanceof Errno ? undefined : old }
}

/** Gives the new file the old one's owner, or at least its group, as far as that is allowed; then its mode, which lends no rights of ours. */
const setOwnerAndMode = (fresh: Known, old: Status | undefined, wanted: number): Program<Failure | undefined> =>
  revisit(fresh, "entry", function* ({ address, status }) {
    let unsafeBits = 0
    if (old !== undefined && (old.uid !== status.uid || old.gid !== status.gid)) {
      if ((yield* call("chown", address, old.uid, old.gid)) instanceof Errno) {
        yield* call("chown", address, UNCHANGED, old.gid)
        unsafeBits = SET_ID_BITS
      }
    }
    const mode = wanted & ~unsafeBits
    return mode === status.mode ? undefined : yield* failureIn(fresh.path, call("chmod", address, mode))
  })

const replace = <E, R>(
  fs: FileSystem,
  { style, run }: Driver,
  path: string,
  { address, old }: Target,
  content: Content<E, R>,
  { mode = old?.mode, durable = true }: WriteAtomicOptions
): Effect.Effect<void, PathError | E, R> =>
  Effect.uninterruptibleMask((restore) => {
    const temporary = scratchBeside(style, address)
    let isOurs = false
    // Private until it is whole, if it is to have a particular mode.
    const opening = fs.open(temporary, { flag: "wx", mode: mode === undefined ? 0o666 : 0o600 })
    const written = withFile(path, opening, (file) =>
      Effect.gen(function* () {
        isOurs = true
        const status = yield* orFail(path, run(call("lstat", temporary)))
        if (status.type !== "File") yield* failOn(changed(path, "write"))
        yield* restore(fill(path, file, content))
        if (mode !== undefined)
          yield* Effect.flatMap(run(setOwnerAndMode({ path, address: temporary, status }, old, mode)), failOn)
        if (durable) yield* charged(path, "fsync", file.sync)
      })
    )
    return written.pipe(
      // The last chance for an interruption, which may have come during a long sync.
      Effect.zipRight(restore(Effect.void)),
      Effect.zipRight(orFail(path, run(call("rename", temporary, address)))),
      Effect.onError(() => (isOurs ? run(call("unlink", temporary)) : Effect.void))
    )
  })

/** Writes a file under another name, and renames it into place. */
export const writeAtomic = <E, R>(
  path: string,
  content: Content<E, R>,
  given: unknown
): Effect.Effect<void, PathError | E, FileSystem | R> =>
  Effect.gen(function* () {
    const isContent =
      typeof content === "string" ||
      content instanceof Uint8Array ||
      Predicate.hasProperty(content, Stream.StreamTypeId)
    const options = yield* requireOptions(readOptions, given, path, firstFailure)
    yield* failOn(checkPath(path, "write"))
    if (!isContent) {
      yield* failOn(
        invalidArgument(path, "write", `the data must be a string, bytes or a Stream, not ${shown(content)}`)
      )
    }
    const fs = yield* FileSystem
    const driver = yield* currentDriver
    const findTarget = Effect.flatMap(
      Effect.suspend(() => driver.run(targetOf(driver.style, path))),
      (found) => ("reason" in found ? new PathError(found) : Effect.succeed(found))
    )
    const first = yield* findTarget
    const created = yield* makeParents(path, options.parents)
    // With `..` in it, the path may only now lead to a file.
    const target = created.length === 0 ? first : yield* findTarget
    yield* replace(fs, driver, path, target, content, options)
    if (options.durable === false) return
    for (const entry of [target.address, ...created])
      yield* syncDirectory(fs, path, directoryOf(driver.style, entry))
  })
