/** Removing what is not a directory. */
import type { Status } from "../../driver/calls.js"
import type { Entry } from "../../driver/listing.js"
import { call, Errno, failedWith, type Program } from "../../driver/program.js"
import { changed, faultOf } from "../../fault.js"
import { insist } from "./access.js"
import type { Level, Site } from "./site.js"

/** Whether `safe` must leave an entry: its mode lets nobody write, which binds root too, or we may not. */
export function* isWriteProtected(address: string, { type, mode }: Status): Program<boolean> {
  if (type === "SymbolicLink") return false
  return (mode & 0o222) === 0 || failedWith(yield* call("access", address), "EACCES", "EPERM")
}

/** Removes an entry, unless it turns out to be a directory. Gives whether it did turn out so. */
export function* removeLeaf(site: Site, level: Level, { name, type }: Entry): Program<boolean> {
  const { safe, dryRun } = site.policy
  const address = site.addressOf(level.frame, name)
  let outcome: Status | void | Errno = undefined
  if (safe || (dryRun && type === "Unknown")) {
    outcome = yield* call("lstat", address)
    if (!(outcome instanceof Errno)) {
      if (outcome.type === "Directory") return true
      if (safe && (yield* isWriteProtected(address, outcome))) {
        site.skipped(level, name)
        return false
      }
    }
  }
  if (!dryRun && !(outcome instanceof Errno)) outcome = yield* insist(site, level.frame, () => call("unlink", address))
  if (!(outcome instanceof Errno)) site.removed(level, name, "unlink")
  else if (failedWith(outcome, "EISDIR")) return true
  else if (!failedWith(outcome, "ENOENT")) {
    // For a directory macOS and Windows say EPERM, and Windows says it too for a file that is being deleted.
    const status = yield* call("lstat", address)
    if (!(status instanceof Errno) && status.type === "Directory") return true
    if (!failedWith(status, "ENOENT")) site.failed(level, faultOf(site.pathOf(level, name), outcome))
  }
  return false
}

/** Removes what stands where a directory was expected. If that is a directory again, someone is swapping it. */
export function* removeImpostor(site: Site, level: Level, name: string): Program<void> {
  if (yield* removeLeaf(site, level, { name, type: "Unknown" })) {
    site.failed(level, changed(site.pathOf(level, name), "unlink"))
  }
}
