import type { Pinned, PinKind, Status } from "./calls.js"
import { Errno } from "../errors/errno.js"

/** `pin` for a driver that holds no descriptors, given what `stat` (for a `target`) or `lstat` said. */
export const pinByPath = (path: string, kind: PinKind, status: Status): Pinned | Errno =>
  kind === "entry" || status.type === "Directory"
    ? { descriptor: undefined, address: path, status }
    : new Errno("open", "ENOTDIR")
