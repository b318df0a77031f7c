/** Entries that live for a moment beside the caller's: their names, and how one gets its final name. */
import { splitLast, type Style } from "../path/spelling.js"
import { Errno, failedWith } from "./errno.js"
import { type Failure, failureOf } from "./failure.js"
import { call, type Program } from "./program.js"

const PREFIX = ".filetree-"

const nameOf = (words: Iterable<number>): string =>
  PREFIX + Array.from(words, (word) => word.toString(16).padStart(8, "0")).join("")

/** The digits that a random name starts with. They tell it from a repeatable one. */
const RANDOM_PREFIX = `${PREFIX}f17e`

/**
 * A hidden name that nobody can guess. Its length is fixed, so it fits beside a name of any length. Effect's `Random`
 * will not do: a seeded one would give two processes the same name.
 */
export const scratchName = (): string =>
  RANDOM_PREFIX + nameOf(crypto.getRandomValues(new Uint32Array(2))).slice(RANDOM_PREFIX.length)

/** Whether a name is a scratch name. A user's own file may begin as one does. */
export const isScratchName = (name: string): boolean =>
  name.startsWith(PREFIX) && /^[\da-f]{16}$/.test(name.slice(PREFIX.length))

/** A call that has not written to its temporary entry for this long is taken to have been killed. */
export const ABANDONED_MILLIS = 3_600_000

/** How the names of the directories start that a clean-up spares whatever their age: while they are locked, or always. */
const SPARED = { whileLocked: `${RANDOM_PREFIX}b17d`, always: `${RANDOM_PREFIX}5afe` } as const

/** Whether this is the name of a build's directory. Once it is old, only its lock tells whether the build still runs. */
export const isBuildName = (name: string): boolean => name.startsWith(SPARED.whileLocked)

/** Whether a running call may still need the entry of this name, last written `age` milliseconds ago. See `isBuildName`. */
export const mayBeInUse = (name: string, age: number): boolean =>
  name.startsWith(SPARED.always) || (name.startsWith(RANDOM_PREFIX) && age < ABANDONED_MILLIS)

/** A scratch name in the directory that holds `path`. */
export const scratchBeside = (style: Style, path: string): string => splitLast(style, path).head + scratchName()

// The names that recent temporary entries are to take, in two generations so that the oldest are cheap to forget.
const GENERATION = 8192
let finalNames = { newer: new Map<string, string>(), older: new Map<string, string>() }

/** 32 bits of FNV-1a. */
const hashOf = (text: string): number =>
  text.split("").reduce((hash, unit) => Math.imul(hash ^ unit.charCodeAt(0), 0x01000193), 0x811c9dc5) >>> 0

const standingFor = (style: Style, path: string, temporary: string): string => {
  const { head, name } = splitLast(style, path)
  if (finalNames.newer.size === GENERATION) finalNames = { newer: new Map(), older: finalNames.newer }
  finalNames.newer.set(temporary, name)
  return head + temporary
}

/** As `scratchBeside`, for an entry that is to take the name `path`. With a `seed`, the name is repeatable. */
export const temporaryFor = (style: Style, path: string, seed?: string): string => {
  if (seed === undefined) return standingFor(style, path, scratchName())
  const { name } = splitLast(style, path)
  return standingFor(style, path, nameOf([hashOf(seed + name), hashOf(name + seed)]))
}

/** As `temporaryFor`, for a directory that a clean-up must spare. */
export const temporaryDirectoryFor = (style: Style, path: string, spared: keyof typeof SPARED): string =>
  standingFor(style, path, SPARED[spared] + scratchName().slice(SPARED[spared].length))

/** What a path will be once the temporary entries on it have their final names. Injected faults are matched with it. */
export const finalPathOf = (path: string): string =>
  path.replace(/\.filetree-[\da-f]{16}/g, (name) => finalNames.newer.get(name) ?? finalNames.older.get(name) ?? name)

/** How often a racer may take or free a name between two of our calls. */
export const MOST_RACES = 64

/** The failure of a rename to a name that is in use. */
export const TAKEN: Errno = new Errno("rename", "EEXIST")

/** Renames onto an empty file that reserves the name, for where links cannot be made. */
function* renameOntoPlaceholder(from: string, to: string): Program<void | Errno> {
  const claimed = yield* call("create", to, 0o600)
  // A full disk has room for no claim, and moving files is how it gets cleared. Callers have seen the name free.
  if (failedWith(claimed, "ENOSPC", "EDQUOT")) return yield* call("rename", from, to)
  if (claimed instanceof Errno) return new Errno("rename", claimed.code, claimed.cause, claimed.diagnosis)
  const outcome = yield* call("rename", from, to)
  if (!(outcome instanceof Errno)) return undefined
  const left = yield* call("lstat", to)
  if (!(left instanceof Errno) && left.type === "File" && left.size === 0) yield* call("unlink", to)
  return outcome
}

/**
 * Renames without replacing; EEXIST if the name is taken. A directory can only ever replace an empty one. For anything
 * else the name is claimed first, with a link to nothing: of two racers only one gets it, and a reader finds no file.
 */
export function* renameToFree(from: string, to: string, isDirectory: boolean): Program<void | Errno> {
  if (isDirectory) {
    const outcome = yield* call("rename", from, to)
    return failedWith(outcome, "ENOTEMPTY") ? TAKEN : outcome
  }
  const claim = scratchName()
  // The target lies in a missing directory, so that a writer cannot create it through the link.
  const claimed = yield* call("symlink", `${claim}/claim`, to)
  if (claimed instanceof Errno) return claimed.code === "EEXIST" ? TAKEN : yield* renameOntoPlaceholder(from, to)
  const outcome = yield* call("rename", from, to)
  if (!(outcome instanceof Errno)) return undefined
  const left = yield* call("readlink", to)
  if (typeof left === "string" && left.startsWith(claim)) yield* call("unlink", to)
  return outcome
}

/**
 * Gives a temporary file or link of ours the name `to`; EEXIST if that is taken, and the temporary one then stays. A
 * hard link does it in one step, so that not even a crash leaves a claim behind.
 */
export function* publishNew(temporary: string, to: string): Program<void | Errno> {
  const linked = yield* call("link", temporary, to)
  if (linked instanceof Errno) return linked.code === "EEXIST" ? TAKEN : yield* renameToFree(temporary, to, false)
  yield* call("unlink", temporary)
  return undefined
}

const MOUNT_POINT = "it is busy, and may be a mount point (such as a bind-mounted file), which cannot be replaced"

/** The failure to put a temporary file at `path`. The caller asked for no rename, so `syscall` names what it did ask for. */
export const publishFailure = (path: string, syscall: string, errno: Errno): Failure => ({
  ...(errno.code === "EBUSY" && { description: MOUNT_POINT }),
  ...failureOf(path, errno),
  syscall
})
