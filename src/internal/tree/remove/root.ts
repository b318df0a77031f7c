/** What comes before the removal of one root: the guards, and finding the directory that holds it. */
import type { Pinned } from "../../driver/calls.js"
import type { Driver } from "../../driver/driver.js"
import { pack } from "../../driver/listing.js"
import { call, Errno, failedWith, type Program } from "../../driver/program.js"
import { type Fault, faultOf } from "../../fault.js"
import { splitLast, trimEnd } from "../../path/spelling.js"
import { checkPath } from "../options.js"
import { type Frame, frameOf } from "./frame.js"
import { refuseBySpelling } from "./guards.js"

/** The path may lead through the very tree that is about to go, so it is resolved once and for all. */
function* pinHolder({ anchored }: Driver, path: string): Program<Pinned | Errno> {
  const pinned = yield* call("pin", path, "target")
  if (anchored || pinned instanceof Errno) return pinned
  const real = yield* call("realpath", path)
  return real instanceof Errno ? pinned : { ...pinned, address: real }
}

/** The frame of the directory that holds `root`, with the root pending; a fault; or undefined if there is no root. */
export function* approach(driver: Driver, root: string): Program<Frame | Fault | undefined> {
  const { style } = driver
  const refused = checkPath(root, "unlink") ?? refuseBySpelling(style, root, "rmdir")
  if (refused !== undefined) return refused

  const { head, name } = splitLast(style, root)
  const trimmed = trimEnd(style, root)
  if (trimmed !== root) {
    const status = yield* call("lstat", trimmed)
    const namesAFile = !(status instanceof Errno) && status.type !== "Directory" && status.type !== "SymbolicLink"
    if (namesAFile) return faultOf(root, new Errno("rmdir", "ENOTDIR"))
  }
  const holder = yield* pinHolder(driver, head || ".")
  if (holder instanceof Errno) return failedWith(holder, "ENOENT", "ENOTDIR") ? undefined : faultOf(root, holder)
  return { ...frameOf("", 0, holder), pending: pack([{ name, type: "Directory" }]) }
}
