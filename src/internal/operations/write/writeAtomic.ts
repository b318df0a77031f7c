import * as Effect from "effect/Effect"
import type { PathError } from "../../../FileTreeError.js"
import { currentDriver } from "../../drivers/current.js"
import type { Driver } from "../../drivers/driver.js"
import { retryWhileHeld } from "../../drivers/windows/outlast.js"
import { FileSystem, isStream } from "../../effect/index.js"
import { directoryOf } from "../../path/spelling.js"
import { Errno } from "../../system/errno.js"
import { changed, checkPath } from "../../system/failure.js"
import { shown } from "../../system/message.js"
import { call, type Program } from "../../system/program.js"
import { publishFailure, publishNew, scratchBeside } from "../../system/scratch.js"
import { firstFailure, requireOptions } from "../gather.js"
import { makeParents } from "../make/makePath.js"
import { invalidArgument, optionsReader } from "../options/read.js"
import { flag, mode } from "../options/rules.js"
import { type Parents, parents } from "../options/shared.js"
import { failOn, orFail, raised } from "../raise.js"
import { setOwnerAndMode } from "./attributes.js"
import { type Content, fill, syncDirectory, syncFile, withFile } from "./openFile.js"
import { asWrite, enqueue, leaveUnordered, type Write } from "./order.js"
import { type Target, targetOf } from "./target.js"

/** The options of `writeAtomic`. */
export interface WriteAtomicOptions {
  /** The file's exact mode. By default an existing file keeps its own, and a new one gets 0o666 less the umask. */
  readonly mode?: number | undefined
  /** With `false`, the call fails with `AlreadyExists` if the path exists, even in a race. The default is `true`. */
  readonly overwrite?: boolean | undefined
  /** Makes missing parents. */
  readonly parents?: Parents | undefined
  /** Syncs the file and its directory, so that the write survives a power cut. The default is `true`. */
  readonly durable?: boolean | undefined
}

const readOptions = optionsReader<WriteAtomicOptions>(
  { name: "writeAtomic", kind: "write", syscall: "write" },
  { mode, overwrite: flag, parents, durable: flag }
)

/** Fills a temporary file beside the target, and puts it in place or else removes it. */
const writeThroughTemporary = <E, R>(
  fs: FileSystem,
  driver: Driver,
  write: Write,
  path: string,
  { address, old, directoryId }: Target,
  content: Content<E, R>,
  options: WriteAtomicOptions
): Effect.Effect<void, PathError | E, R> =>
  Effect.uninterruptibleMask((restore) => {
    const { style, run } = driver
    const { overwrite = true } = options
    const publish = overwrite ? enqueue(write, driver, directoryId, address) : leaveUnordered(write)
    const temporary = scratchBeside(style, address)
    let isOurs = false
    const unlink = Effect.suspend(() => (isOurs ? orFail(path, run(call("unlink", temporary))) : Effect.void))
    const discard = Effect.ignore(retryWhileHeld(driver, unlink))
    // Private until it is whole, if it is to have a particular mode.
    const opening = fs.open(temporary, { flag: "wx", mode: (options.mode ?? old) === undefined ? 0o666 : 0o600 })
    const written = withFile(path, opening, (file) =>
      Effect.gen(function* () {
        isOurs = true
        const status = yield* orFail(path, run(call("lstat", temporary)))
        if (status.type !== "File") yield* failOn(changed(path, "write"))
        const size = yield* restore(fill(path, file, content))
        yield* failOn(yield* run(setOwnerAndMode({ path, address: temporary, status }, size, old, options.mode)))
        if (options.durable !== false) yield* syncFile(path, file, options.durable)
      })
    )
    const putInPlace = (): Program<void | Errno> =>
      overwrite ? call("rename", temporary, address) : publishNew(temporary, address)
    const rename = Effect.flatMap(
      Effect.suspend(() => run(putInPlace())),
      (outcome) => failOn(outcome instanceof Errno ? publishFailure(path, "write", outcome) : undefined)
    )
    return written.pipe(
      // The last chance for an interruption, which may have come during a long sync.
      Effect.andThen(retryWhileHeld(driver, restore(publish(temporary, rename)), restore)),
      // A new file is put in place by a hard link, and a holder may have kept its first name from going.
      Effect.flatMap((isInPlace) => (isInPlace && (overwrite || !driver.waitsForHolders) ? Effect.void : discard)),
      Effect.onError(() => discard)
    )
  })

const isContent = (data: unknown): boolean => typeof data === "string" || data instanceof Uint8Array || isStream(data)

/** Writes a file under another name, and renames it into place. */
export const writeAtomic = <E, R>(
  path: string,
  content: Content<E, R>,
  given: unknown
): Effect.Effect<void, PathError | E, FileSystem | R> =>
  asWrite((write) =>
    Effect.gen(function* () {
      const options = yield* requireOptions(readOptions, given, path, firstFailure)
      yield* failOn(checkPath(path, "write"))
      if (!isContent(content)) {
        const description = `the data must be a string, bytes or a Stream, not ${shown(content)}`
        yield* failOn(invalidArgument(path, "write", description))
      }
      const fs = yield* FileSystem
      const driver = yield* currentDriver
      const findTarget = retryWhileHeld(
        driver,
        raised(Effect.suspend(() => driver.run(targetOf(driver.style, path, options.overwrite ?? true))))
      )
      const first = yield* findTarget
      const created = yield* makeParents(path, options.parents)
      // The directory may be new, also if a racer made it. With `..` in it, the path may only now lead to a file.
      const target = options.parents && (created.length > 0 || first.directoryId === "") ? yield* findTarget : first
      yield* writeThroughTemporary(fs, driver, write, path, target, content, options)
      if (options.durable === false) return
      for (const entry of [target.address, ...created]) {
        yield* syncDirectory(fs, path, directoryOf(driver.style, entry), options.durable)
      }
    })
  )
