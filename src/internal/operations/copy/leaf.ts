/** Copying one file or link. Nothing is ever written through a name that exists: it is replaced whole, or left. */
import type { Driver } from "../../drivers/driver.js"
import { directoryOf, type Style } from "../../path/spelling.js"
import type { Copied, Status, StopFlag } from "../../system/calls.js"
import { syncFileAt, type Syncing, syncNames } from "../../system/durable.js"
import { Errno, failedWith } from "../../system/errno.js"
import { changed, type Failure, failureOf, isFailure, unnameable } from "../../system/failure.js"
import type { ListedType } from "../../system/listing.js"
import { addBytes, type Meter } from "../../system/meter.js"
import { failureIn, type Known } from "../../system/pins.js"
import { call, type Program } from "../../system/program.js"
import { publishFailure, publishNew, renameToFree, scratchName, temporaryFor } from "../../system/scratch.js"
import { leadsTo, sameFile } from "../guards/overlap.js"
import { finishLeaf, type Place, type Preserve } from "./attributes.js"

/** How files and links are copied. */
export interface LeafSettings {
  readonly style: Style
  /** What to do where the destination has an entry: `fail` does not even merge directories. */
  readonly existing: "replace" | "keep" | "fail"
  readonly preserve: Preserve
  readonly dryRun: boolean
  /** A temporary file is synced before it gets its name. The caller syncs any other, and the names. */
  readonly syncing: Syncing
  /** Whether the destination held entries before the call, which a link in the source could lead to. */
  readonly merges: boolean
  /** From {@link scratchSeedFor}. */
  readonly scratchSeed: string | undefined
  /** From `stoppable`. */
  readonly stop: StopFlag | undefined
  readonly meter: Meter | undefined
}

/** A larger file gets its name only when it is whole. For a small one, that would be much of the cost of the copy. */
export const LARGEST_IN_PLACE: number = 1024 * 1024

/**
 * A virus scanner opens a file as soon as it is written, and it can then be neither renamed nor removed. A new
 * temporary file on each attempt would meet the same fate, so with this seed all attempts of a call use one name.
 */
export const scratchSeedFor = ({ waitsForHolders }: Driver): string | undefined =>
  waitsForHolders ? scratchName() : undefined

/** A file or a link, and where its copy goes. */
export interface Leaf {
  readonly type: "File" | "SymbolicLink"
  readonly from: Place
  readonly to: Place
}

/** A copy that was made. It has the two statuses unless it is a link's and none was needed, or the run is dry. */
export interface Made extends Partial<Copied> {
  /** What a link leads to. It comes with the statuses. */
  readonly linkText?: string
}

/** What came of one try. An `Errno` does not yet say which of the two paths was at fault. */
type Tried = Made | Errno | Failure

/** What became of a leaf. */
export type LeafOutcome = Made | "kept" | Failure

/** Whether an entry of this type is a leaf that can be copied. */
export const isCopyable = (type: ListedType): type is Leaf["type"] => type === "File" || type === "SymbolicLink"

/** The failure of an entry that cannot be copied. */
export const uncopyable = (path: string, type: ListedType): Failure =>
  type === "Unnameable"
    ? unnameable(path, "lstat")
    : { path, syscall: "copyfile", reason: "InvalidArgument", description: `a ${type} cannot be copied` }

const TARGET_CODES = ["EEXIST", "ENOSPC", "EDQUOT", "EROFS", "EFBIG", "ENAMETOOLONG", "EISDIR", "ENOTDIR"]

/** A pinned directory can still be reached after its removal. */
function* wasRemoved(directory: string): Program<boolean> {
  const status = yield* call("stat", directory)
  return status instanceof Errno || status.links === 0
}

/** A copy is one call on two paths, and its errno does not say which was at fault. */
function* blame({ style }: LeafSettings, { from, to }: Leaf, errno: Errno): Program<Failure> {
  const directory = directoryOf(style, to.address)
  const isTarget =
    failedWith(errno, ...TARGET_CODES) ||
    (yield* call("access", directory)) instanceof Errno ||
    (failedWith(errno, "ENOENT") && (yield* wasRemoved(directory)))
  return failureOf(isTarget ? to.path : from.path, errno)
}

function* copyLink({ preserve }: LeafSettings, from: string, to: string): Program<Made | Errno> {
  const isBare = preserve.owners === "no" && preserve.times === "no"
  // Before the link is read, which changes its access time.
  const original = isBare ? undefined : yield* call("lstat", from)
  if (original instanceof Errno) return original
  const text = yield* call("readlink", from)
  if (text instanceof Errno) return text
  const made = yield* call("symlink", text, to, from)
  if (made instanceof Errno || original === undefined) return made ?? {}
  const copy = yield* call("lstat", to)
  return copy instanceof Errno ? copy : { original, copy, linkText: text }
}

/** Copies to `address`, which must be free. A failure leaves nothing there. */
function* copyToFree(
  settings: LeafSettings,
  { type, from, to }: Leaf,
  address: string,
  largest: number = Infinity
): Program<Tried> {
  const made: Made | Errno =
    type === "File"
      ? yield* call("copyfile", from.address, address, { largest, stop: settings.stop, meter: settings.meter })
      : yield* copyLink(settings, from.address, address)
  if (made instanceof Errno) return made
  const { original, copy } = made
  if (original === undefined || copy === undefined) return made
  if (copy.type !== original.type) return changed(to.path, "copyfile")
  const failure = yield* finishLeaf({ path: to.path, address }, copy, original, settings.preserve)
  if (failure !== undefined && failure.reason !== "Changed") {
    // Under its final name, another may have written to it. The size tells: on FAT, a write can change the identity.
    const now = address === to.address ? yield* call("lstat", address) : original
    if (now instanceof Errno || now.size === original.size) yield* call("unlink", address)
  }
  if (failure === undefined && type === "File") addBytes(settings.meter, "complete", original.size)
  return failure ?? made
}

/** As `copyToFree`, to a temporary name where an earlier attempt may have left its copy. */
function* copyOrReuse(settings: LeafSettings, leaf: Leaf, original: Status, address: string): Program<Tried> {
  const made = yield* copyToFree(settings, leaf, address)
  if (settings.scratchSeed === undefined || !failedWith(made, "EEXIST")) return made
  const copy = yield* call("lstat", address)
  if (!(copy instanceof Errno) && (yield* call("sameContent", leaf.from.address, address, settings.stop)) === true) {
    return (yield* finishLeaf({ path: leaf.to.path, address }, copy, original, settings.preserve)) ?? { original, copy }
  }
  return (yield* call("unlink", address)) ?? (yield* copyToFree(settings, leaf, address))
}

/** As `copyOrReuse`, and syncs the copy, lest a power cut keep its rename and lose its content. */
function* copyToTemporary(settings: LeafSettings, leaf: Leaf, original: Status, address: string): Program<Tried> {
  const made = yield* copyOrReuse(settings, leaf, original, address)
  if (made instanceof Errno || isFailure(made) || leaf.type !== "File") return made
  const unsynced = yield* syncFileAt(address, settings.syncing)
  if (unsynced === undefined) return made
  yield* call("unlink", address)
  return failureOf(leaf.to.path, unsynced)
}

/** Replaces what was seen as `old` at the destination, by a rename. */
export function* copyOver(settings: LeafSettings, leaf: Leaf, original: Status, old: Status): Program<LeafOutcome> {
  const { from, to } = leaf
  if (old.type === "Directory") return failureOf(to.path, new Errno("copyfile", "EISDIR"))
  if (old.id === original.id || (settings.merges && (yield* leadsTo({ ...from, status: original }, old)))) {
    return sameFile(from.path, "copyfile")
  }
  if (settings.dryRun) return {}
  const temporary = temporaryFor(settings.style, to.address, settings.scratchSeed)
  const made = yield* copyToTemporary(settings, leaf, original, temporary)
  if (made instanceof Errno) return yield* blame(settings, leaf, made)
  if (isFailure(made)) return made
  const renamed = yield* call("rename", temporary, to.address)
  if (!(renamed instanceof Errno)) return made
  yield* call("unlink", temporary)
  return publishFailure(to.path, "copyfile", renamed)
}

/** Copies a large file under a temporary name, so that a process that is killed leaves no short one under its own. */
function* copyLarge(settings: LeafSettings, leaf: Leaf): Program<Tried> {
  const original = (yield* predictFree(leaf)) ?? (yield* call("lstat", leaf.from.address))
  if (original instanceof Errno) return original
  const temporary = temporaryFor(settings.style, leaf.to.address, settings.scratchSeed)
  const made = yield* copyToTemporary(settings, leaf, original, temporary)
  if (made instanceof Errno || isFailure(made)) return made
  // After a hard link, a virus scanner could keep the temporary name from going.
  const published = yield* settings.style === "win32"
    ? renameToFree(temporary, leaf.to.address, false)
    : publishNew(temporary, leaf.to.address)
  if (!(published instanceof Errno)) return made
  yield* call("unlink", temporary)
  return new Errno("copyfile", published.code, published.cause, published.diagnosis)
}

/** What `copyToFree` would say of the name. */
function* predictFree({ to }: Leaf): Program<Errno | undefined> {
  const status = yield* call("lstat", to.address)
  if (failedWith(status, "ENOENT")) return undefined
  return status instanceof Errno ? status : new Errno("copyfile", "EEXIST")
}

/** Copies a file or a link. */
export function* copyLeaf(
  settings: LeafSettings,
  leaf: Leaf,
  existing: LeafSettings["existing"] = settings.existing
): Program<LeafOutcome> {
  const { from, to } = leaf
  let made: Tried = settings.dryRun
    ? ((yield* predictFree(leaf)) ?? {})
    : yield* copyToFree(settings, leaf, to.address, LARGEST_IN_PLACE)
  if (failedWith(made, "E2BIG")) made = yield* copyLarge(settings, leaf)
  if (!(made instanceof Errno)) return made
  if (!failedWith(made, "EEXIST") || existing === "fail") return yield* blame(settings, leaf, made)
  if (existing === "keep") return "kept"
  const original = yield* call("lstat", from.address)
  if (original instanceof Errno) return failureOf(from.path, original)
  const old = yield* call("lstat", to.address)
  return old instanceof Errno ? failureOf(to.path, old) : yield* copyOver(settings, leaf, original, old)
}

/** Copies and syncs one source that has passed the guards. `old` is what was seen at the destination. */
export function* copySingle(settings: LeafSettings, source: Known, to: string, old?: Status): Program<LeafOutcome> {
  const { style, existing, syncing } = settings
  const { type } = source.status
  if (!isCopyable(type)) return uncopyable(source.path, type)
  const leaf = { type, from: source, to: { path: to, address: to } }
  const replaces = old !== undefined && existing === "replace"
  const outcome = yield* replaces ? copyOver(settings, leaf, source.status, old) : copyLeaf(settings, leaf)
  if (syncing === "no" || isFailure(outcome)) return outcome
  const unsynced = type === "File" && !replaces ? yield* failureIn(to, syncFileAt(to, syncing)) : undefined
  return unsynced ?? (yield* syncNames(style, [to], syncing)) ?? outcome
}
