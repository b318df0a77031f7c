/** The temporary file through which a file is written: making it, finishing it, and putting it in place. */
import type { BriefTask } from "../../drivers/driver.js"
import { directoryOf, type Style } from "../../path/spelling.js"
import type { OpenFile, Status } from "../../system/calls.js"
import { syncFile, type Syncing } from "../../system/durable.js"
import { Errno } from "../../system/errno.js"
import { changed, type Failure, failureOf, isFailure } from "../../system/failure.js"
import { modeForCopy, type Owner, sameOwner, UNCHANGED, wasDeclined } from "../../system/modes.js"
import { closeWritten, requireStillAt, writeAll } from "../../system/openFiles.js"
import { call, type Program } from "../../system/program.js"
import { publishFailure, publishNew, temporaryFor } from "../../system/scratch.js"
import { targetOf, type WriteTarget } from "./target.js"

/** What to write where. */
export interface WriteRequest {
  readonly style: Style
  /** The path to report. */
  readonly path: string
  /** For an update, the file that it has locked and read, and its status then. */
  readonly locked?: WriteTarget | undefined
  readonly overwrite: boolean
  readonly mode: number | undefined
  readonly syncing: Syncing
}

/** A temporary file that we have made. */
export interface Temporary {
  readonly address: string
  readonly target: WriteTarget
  /** The id of the directory that holds both, or "" if that is not known. */
  readonly directoryId: string
  readonly file: OpenFile
}

/** Finds the target, and opens a temporary file beside it. */
export function* openTemporary(request: WriteRequest): Program<Temporary | Failure> {
  const { style, path, locked, overwrite, mode } = request
  const found = yield* targetOf(style, locked?.address ?? path, overwrite)
  if (isFailure(found)) return { ...found, path }
  // A link has taken the file's place, and what it leads to has a lock of its own.
  if (locked !== undefined && found.address !== locked.address) return changed(path, "update")
  // The text of a file that has been removed meanwhile stays as private as it was.
  const target = found.old === undefined && locked?.old ? { ...found, old: locked.old } : found
  const address = temporaryFor(style, target.address)
  // Private until it is whole, if it is to have a particular mode.
  const file = yield* call("open", address, "create", (mode ?? target.old) === undefined ? 0o666 : 0o600)
  if (file instanceof Errno) return failureOf(path, file)
  // Only now, since a racer may just have made it.
  const directory = overwrite ? yield* call("stat", directoryOf(style, address)) : undefined
  return { address, target, directoryId: directory instanceof Errno ? "" : (directory?.id ?? ""), file }
}

const GROUP_AND_OTHERS = 0o077

/** Gives a file another's owner, or at least its group, as far as that is allowed. Gives the owner that it then has. */
function* takeOwner(file: OpenFile, present: Owner, wanted: Owner): Program<Owner> {
  if (sameOwner(present, wanted)) return present
  if (!((yield* call("fchown", file, wanted.uid, wanted.gid)) instanceof Errno)) return wanted
  const outcome = yield* call("fchown", file, UNCHANGED, wanted.gid)
  return outcome instanceof Errno ? present : { uid: present.uid, gid: wanted.gid }
}

/** Gives a file the owner of the `old` one, and the mode that was `asked` for or else the old one's. */
function* setOwnerAndMode(file: OpenFile, old: Status | undefined, asked: number | undefined): Program<void | Errno> {
  const wanted = asked ?? old?.mode
  if (wanted === undefined) return undefined
  const status = yield* call("fstat", file)
  if (status instanceof Errno) return status
  const mode = old ? modeForCopy({ ...old, mode: wanted }, yield* takeOwner(file, status, old)) : wanted
  const outcome = mode === status.mode ? undefined : yield* call("fchmod", file, mode)
  const opensItUp = (status.mode & ~mode & GROUP_AND_OTHERS) !== 0
  return asked === undefined && wasDeclined(outcome) && !opensItUp ? undefined : outcome
}

/** Closes a file that has been `written`. The mode comes after the content, since a write clears the set-id bits. */
function* finish(
  { path, mode, syncing }: WriteRequest,
  file: OpenFile,
  old: Status | undefined,
  written: void | Errno
): Program<Failure | undefined> {
  const amended = written ?? (yield* setOwnerAndMode(file, old, mode))
  const synced = amended ?? (yield* syncFile(file, syncing))
  const outcome = yield* closeWritten(file, synced)
  return outcome instanceof Errno ? failureOf(path, outcome) : undefined
}

/** Finishes a file that was long in the writing. Meanwhile it may have been replaced, or the target's mode changed. */
export function* finishLate(request: WriteRequest, { address, target, file }: Temporary): Program<Failure | undefined> {
  const now = request.overwrite ? yield* call("lstat", target.address) : undefined
  const old = now instanceof Errno || now?.type !== "File" ? target.old : now
  return yield* finish(request, file, old, yield* requireStillAt(file, address))
}

/** A temporary file that is closed. It is whole unless it has a `failure`. */
export interface Filled extends Omit<Temporary, "file"> {
  readonly failure: Failure | undefined
}

/** A write whose content is at hand. */
export interface WholeWrite {
  readonly request: WriteRequest
  readonly content: string | Uint8Array
}

/** Text as UTF-8. */
export const bytesOf = (content: string | Uint8Array): Uint8Array =>
  typeof content === "string" ? (globalThis.Buffer?.from(content) ?? new TextEncoder().encode(content)) : content

/** More than this is not worth copying to another thread, which gets the whole buffer behind a view. */
const LARGEST_SENT = 64 * 1024

/** Makes a whole temporary file. */
export const fillTask: BriefTask<WholeWrite, Filled | Failure> = {
  name: "fill",
  *program({ request, content }) {
    const temporary = yield* openTemporary(request)
    if (isFailure(temporary)) return temporary
    const { address, target, directoryId, file } = temporary
    const failure = yield* finish(request, file, target.old, yield* writeAll(file, bytesOf(content), 0))
    return { address, target, directoryId, failure }
  },
  pathsOf: ({ request, content }) => {
    const size = typeof content === "string" ? content.length : content.buffer.byteLength
    return request.syncing === "no" && size <= LARGEST_SENT ? [request.path] : undefined
  },
  ifLost: ({ request }, errno) => failureOf(request.path, errno),
  syscall: "write"
}

/** A temporary file, and the name that it is to take. */
export interface Placing extends Pick<WriteRequest, "path" | "overwrite"> {
  readonly from: string
  readonly to: string
}

/** Puts a temporary file in place. */
export const placeTask: BriefTask<Placing, Failure | undefined> = {
  name: "place",
  *program({ path, overwrite, from, to }) {
    const outcome = yield* overwrite ? call("rename", from, to) : publishNew(from, to)
    return outcome instanceof Errno ? publishFailure(path, "write", outcome) : undefined
  },
  pathsOf: ({ to }) => [to],
  ifLost: ({ path }, errno) => failureOf(path, errno),
  syscall: "write"
}
