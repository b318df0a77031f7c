/** Reading a directory for the operations that go through a tree and leave it as it is. */
import type { PinKind, Status } from "../driver/calls.js"
import { type Entry, type EntryType, unpack } from "../driver/listing.js"
import { call, type Program } from "../driver/program.js"
import { Errno } from "../errors/errno.js"
import { type Failure, failureOf, unnameable } from "../errors/failure.js"
import { withPin } from "./pins.js"

/** An entry of a tree. */
export interface TreeEntry {
  /** The root as the caller spelled it, and the names below it. */
  readonly path: string
  readonly type: EntryType
  /** 1 for a child of the root. */
  readonly depth: number
}

/** A directory and its entries, sorted by name. */
export interface Contents {
  readonly status: Status
  readonly entries: Array<Entry>
}

/** Lists a directory through a pin, so that a link that has taken its place is not followed unless `kind` allows. */
export const contentsOf = (address: string, kind: PinKind): Program<Contents | Errno> =>
  withPin(address, kind, function* ({ address: held, status }) {
    const listing = yield* call("scandir", held, status.size)
    if (listing instanceof Errno) return listing
    return { status, entries: unpack(listing).sort((a, b) => (a.name < b.name ? -1 : 1)) }
  })

/** An entry's true type, asking only if the listing did not tell. Undefined if the entry has gone. */
export function* typeOf(path: string, address: string, { type }: Entry): Program<EntryType | Failure | undefined> {
  if (type === "Unnameable") return unnameable(path, "lstat")
  if (type !== "Unknown") return type
  const status = yield* call("lstat", address)
  if (!(status instanceof Errno)) return status.type
  return status.code === "ENOENT" ? undefined : failureOf(path, status)
}
