/** The directory that a confined `FileSystem` cannot leave. */
import { childOf, headOf, isDots, rootOf } from "../../path/spelling.js"
import { win32 } from "../../path/syntaxes/win32.js"
import type { Pinned } from "../../system/calls.js"
import { Errno, OUTSIDE_ROOT } from "../../system/errno.js"
import { release } from "../../system/pins.js"
import { call, type Program } from "../../system/program.js"
import type { Driver } from "../driver.js"

/** The failure of a path that would leave the root. */
export const ESCAPE: Errno = new Errno("open", OUTSIDE_ROOT)

/** The failure of any change inside a read-only root. */
export const READ_ONLY: Errno = new Errno("open", "EROFS")

/**
 * A pinned root, which counts its users: its scope, and each call. Its descriptor is closed only after the last of them: the system gives a
 * closed number to the next file that is opened, and a call still under way would then work on that file.
 */
export class Root {
  #users = 1

  constructor(
    /** The driver of the `FileSystem` that holds the root. */
    readonly beneath: Driver,
    readonly pinned: Pinned,
    readonly readOnly: boolean
  ) {}

  /** The address of a name in a directory beneath. */
  childOf(directory: string, name: string): string {
    return childOf(this.beneath.style, directory, name)
  }

  /** Whether the root is held by a descriptor. Otherwise its address is its real path. */
  get anchored(): boolean {
    return this.pinned.descriptor !== undefined
  }

  /** Adds a user, who has to `release` the root. False if it is closed already. */
  retain(): boolean {
    return this.#users > 0 && ++this.#users > 0
  }

  /** Takes a user away. */
  *release(): Program<void> {
    if (--this.#users === 0) yield* release(this.pinned)
  }

  /** Whether the system beneath would take a name for more than a name: a path, a drive, a stream or a device. */
  isHazard(name: string): boolean {
    if (this.beneath.addressing?.isHazard?.(name)) return true
    return (
      this.beneath.style === "win32" && !isDots(name) && (name.includes("\\") || win32.hazardOf?.(name) !== undefined)
    )
  }

  /** A path of the system beneath with `/` as its separator. */
  slashed(path: string): string {
    return this.beneath.style === "win32" ? path.replaceAll("\\", "/") : path
  }

  /** Whether a link's target starts at a root or on a drive. */
  isAbsolute(target: string): boolean {
    return rootOf(this.beneath.style, target) !== ""
  }

  /** The names that lead from the root to a path or an address beneath. Undefined if it is not seen to lie inside. */
  *namesTo(address: string): Program<Array<string> | undefined> {
    const real = yield* call("realpath", address)
    const own = this.anchored ? yield* call("realpath", this.pinned.address) : this.pinned.address
    if (real instanceof Errno || own instanceof Errno) return undefined
    if (real === own) return []
    const head = headOf(this.beneath.style, own)
    return real.startsWith(head) ? this.slashed(real.slice(head.length)).split("/") : undefined
  }
}

/** Pins a trusted path as a root. */
export function* openRoot(beneath: Driver, path: string, readOnly: boolean): Program<Root | Errno> {
  const pinned = yield* call("pin", path, "target")
  if (pinned instanceof Errno) return pinned
  if (pinned.descriptor !== undefined) return new Root(beneath, pinned, readOnly || !!beneath.addressing?.readOnly)
  // A change of the working directory, or of a link on the way, must not move the root.
  const address = yield* call("realpath", path)
  return address instanceof Errno ? address : new Root(beneath, { ...pinned, address }, readOnly)
}
