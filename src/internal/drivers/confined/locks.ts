/** Locks inside a root. They are those of the filesystem beneath, so they also exclude holders outside the root. */
import * as Effect from "effect/Effect"
import { Errno } from "../../system/errno.js"
import type { Locks } from "../locks.js"
import { isAddress, resolve } from "./resolve.js"
import type { Root } from "./root.js"

/** The locks `beneath`, for paths inside a root. */
export const confinedLocks = (root: Root, { take, ...beneath }: Locks): Locks => ({
  ...beneath,
  take: ({ address, id }, kind) => {
    // A root within this one has pinned the file already.
    if (isAddress(address)) return take({ address, id }, kind)
    return Effect.acquireUseRelease(
      root.beneath.run(() => resolve(root, address, "target")),
      (found) => (found instanceof Errno ? Effect.succeed(found) : take({ address: found.address, id }, kind)),
      (found) => (found instanceof Errno ? Effect.void : root.beneath.run(() => found.release()))
    )
  }
})
