/** `unlink` and `rmdir`, made of a `remove` that is neither. */
import * as Effect from "effect/Effect"
import { catchAll, PLATFORM } from "../../effect/index.js"
import type { Collateral } from "../../system/calls.js"
import { Errno, failedWith } from "../../system/errno.js"
import type { ListedType } from "../../system/listing.js"
import { printable } from "../../system/message.js"
import { scratchBeside } from "../../system/scratch.js"
import { errnoOfPlatform } from "../platformErrno.js"
import { as, isLink, looksMangled, lstat, type Portable } from "./reading.js"

const DOOMED_LINK = ".doomed-filetree-link"

/** Runs `work` on the entry under another name, and gives the name back if that fails. */
const setAside = (
  { fs }: Portable,
  syscall: string,
  path: string,
  aside: string,
  work: Effect.Effect<void, Errno>
): Effect.Effect<void, Errno> => {
  const putBack = catchAll(as(syscall, fs.rename(aside, path)), (errno) =>
    failedWith(errno, "ENOENT")
      ? Effect.void
      : Effect.andThen(
          Effect.logWarning(printable(`"${path}" could not get its name back, and is now "${aside}"`)),
          Effect.fail(new Errno("rename", errno.code === "ENOTEMPTY" ? "EEXIST" : errno.code, errno.cause))
        )
  )
  return Effect.flatMap(as(syscall, fs.rename(path, aside)), () => Effect.tapError(work, () => putBack))
}

/**
 * When `unlink` gives EPERM (a sticky directory, say), Node's `rm` takes the entry for a directory and empties it,
 * through a link too. So a link to a directory is first renamed, which fails under the same rules and does no harm.
 */
export const unlink = (portable: Portable, path: string, type?: ListedType): Effect.Effect<void, Errno> => {
  const { fs, style } = portable
  const remove = (name: string): Effect.Effect<void, Errno> => as("unlink", fs.remove(name))
  const removeLink = (link: boolean): Effect.Effect<void, Errno> => {
    if (!link) return Effect.fail(new Errno("unlink", "EISDIR"))
    const aside = scratchBeside(style, path) + DOOMED_LINK
    return setAside(portable, "unlink", path, aside, remove(aside))
  }
  return Effect.matchEffect(fs.stat(path), {
    onFailure: () => remove(path),
    onSuccess: (target) => {
      if (target.type === "Directory") {
        return type === "Unknown" ? removeLink(false) : Effect.flatMap(isLink(portable, path), removeLink)
      }
      return Effect.mapError(fs.remove(path), (error) => {
        const errno = errnoOfPlatform("unlink", error)
        // The same attempt on a file ends in ENOTDIR, which hides the true cause.
        return failedWith(errno, "ENOTDIR") ? new Errno("unlink", "EPERM", error) : errno
      })
    }
  })
}

/** Whether an entry may go with its directory: a link that another removal has set aside, or one that has no usable name. */
const mayGo = (name: string, collateral: Collateral): boolean =>
  collateral !== "nothing" && (name.endsWith(DOOMED_LINK) || (collateral === "unnameable" && looksMangled(name)))

const requireEmpty = ({ fs }: Portable, path: string, collateral: Collateral): Effect.Effect<void, Errno> =>
  Effect.flatMap(as("rmdir", fs.readDirectory(path)), (names) =>
    names.every((name) => mayGo(name, collateral)) ? Effect.void : Effect.fail(new Errno("rmdir", "ENOTEMPTY"))
  )

/**
 * Replaces an empty directory with a new one that no process has open. POSIX makes the test for emptiness and the
 * replacement one step. Where that cannot be done (Windows, a full disk), a listing has to do.
 */
const seal = (portable: Portable, path: string): Effect.Effect<void, Errno> =>
  Effect.gen(function* () {
    const { fs, style } = portable
    const blank = scratchBeside(style, path)
    if (yield* Effect.isSuccess(fs.makeDirectory(blank, { mode: 0o700 }))) {
      yield* catchAll(fs.rename(blank, path), () => Effect.ignore(fs.remove(blank, { recursive: true })))
    }
    yield* requireEmpty(portable, path, "nothing")
  })

/** For a service on which only a recursive `remove` takes a directory. To lose nothing, that is aimed at a name that nobody else knows. */
const rmdirRecursively = (portable: Portable, path: string, collateral: Collateral): Effect.Effect<void, Errno> => {
  const remove = (name: string): Effect.Effect<void, Errno> =>
    as("rmdir", portable.fs.remove(name, { recursive: true }))
  if (collateral !== "nothing") return Effect.flatMap(requireEmpty(portable, path, collateral), () => remove(path))
  return Effect.gen(function* () {
    if (yield* isLink(portable, path)) return yield* Effect.fail(new Errno("rmdir", "ENOTDIR"))
    yield* requireEmpty(portable, path, collateral)
    const aside = scratchBeside(portable.style, path)
    const sealAndRemove = Effect.flatMap(seal(portable, aside), () => remove(aside))
    yield* setAside(portable, "rmdir", path, aside, sealAndRemove)
  })
}

/** For a service whose plain `remove` takes an empty directory, which the system then checks in the same step. */
const rmdirDirectly = (portable: Portable, path: string, collateral: Collateral): Effect.Effect<void, Errno> => {
  const { fs } = portable
  // That `remove` would take a file too.
  const removeIfEmpty = Effect.flatMap(lstat(portable, path), ({ type }) =>
    type === "Directory" ? as("rmdir", fs.remove(path)) : Effect.fail(new Errno("rmdir", "ENOTDIR"))
  )
  return catchAll(removeIfEmpty, (errno) => {
    if (failedWith(errno, "EISDIR")) return rmdirRecursively(portable, path, collateral)
    if (collateral === "nothing" || !failedWith(errno, "ENOTEMPTY")) return Effect.fail(errno)
    return Effect.flatMap(as("rmdir", fs.readDirectory(path)), (names) => {
      if (names.length === 0) return removeIfEmpty
      return names.every((name) => mayGo(name, collateral))
        ? as("rmdir", fs.remove(path, { recursive: true }))
        : Effect.fail(errno)
    })
  })
}

/** `rmdir`. */
export const rmdir = (portable: Portable, path: string, collateral: Collateral): Effect.Effect<void, Errno> =>
  (PLATFORM.removesEmptyDirectory ? rmdirDirectly : rmdirRecursively)(portable, path, collateral)
