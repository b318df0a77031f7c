/** Removing what is not a directory. */
import type { Status } from "../../driver/calls.js"
import type { Entry } from "../../driver/listing.js"
import { all, call, each, type Program } from "../../driver/program.js"
import { Errno, failedWith } from "../../errors/errno.js"
import { changed, failureOf } from "../../errors/failure.js"
import { grant, wasDenied } from "./access.js"
import type { Frame } from "./frame.js"
import type { Level, Site } from "./site.js"

/** Whether `safe` must leave an entry: its mode lets nobody write, which binds root too, or we may not. */
export function* isWriteProtected(address: string, { type, mode }: Status): Program<boolean> {
  if (type === "SymbolicLink") return false
  return (mode & 0o222) === 0 || failedWith(yield* call("access", address), "EACCES", "EPERM")
}

/** What became of an entry: it went, had gone, is protected, is not as expected, is a directory, or failed. */
type Fate = "removed" | "gone" | "protected" | "changed" | "directory" | Errno

/** The fate that a selective removal or a dry run sees coming, without touching the entry. */
function* foresee(site: Site, level: Level, { name, address, type }: Leaf): Program<Fate> {
  const { safe, only } = site.policy
  if (!safe && only === undefined && type !== "Unknown") return "removed"
  const status = yield* call("lstat", address)
  if (status instanceof Errno) return failedWith(status, "ENOENT") ? "gone" : status
  if (status.type === "Directory") return "directory"
  if (only?.get(site.pathOf(level, name))?.(status) === false) return "changed"
  return safe && (yield* isWriteProtected(address, status)) ? "protected" : "removed"
}

function* explain(address: string, errno: Errno): Program<Fate> {
  if (failedWith(errno, "ENOENT")) return "gone"
  if (failedWith(errno, "EISDIR")) return "directory"
  // For a directory macOS and Windows say EPERM, and Windows says it too for a file that is being deleted.
  const status = yield* call("lstat", address)
  if (status instanceof Errno) return failedWith(status, "ENOENT") ? "gone" : errno
  return status.type === "Directory" ? "directory" : errno
}

interface Leaf extends Entry {
  readonly address: string
  fate: Fate
}

function* unlinkAll(site: Site, frame: Frame, leaves: ReadonlyArray<Leaf>): Program<void> {
  const outcomes = yield* each(
    "unlink",
    leaves.map(({ address, type }) => [address, type]),
    site.policy.width
  )
  if (outcomes.every((outcome) => outcome === undefined)) return
  const granted = outcomes.some(wasDenied) && (yield* grant(site, frame))
  const again: Array<Leaf> = []
  for (const [index, leaf] of leaves.entries()) {
    const outcome = outcomes[index]
    if (granted && wasDenied(outcome)) again.push(leaf)
    else if (outcome instanceof Errno) leaf.fate = yield* explain(leaf.address, outcome)
  }
  if (granted) yield* unlinkAll(site, frame, again)
}

/** Removes entries of one directory, and gives the names of those that turned out to be directories. */
export function* removeLeaves(site: Site, level: Level, entries: ReadonlyArray<Entry>): Program<Array<string>> {
  const { safe, dryRun, only, width } = site.policy
  const leaves = entries.map(({ name, type }): Leaf => ({
    name,
    type,
    address: site.addressOf(level.frame, name),
    fate: "removed"
  }))
  if (safe || dryRun || only !== undefined) {
    const fates = yield* all(
      leaves.map((leaf) => foresee(site, level, leaf)),
      width
    )
    leaves.forEach((leaf, index) => (leaf.fate = fates[index] ?? "gone"))
  }
  if (!dryRun)
    yield* unlinkAll(
      site,
      level.frame,
      leaves.filter(({ fate }) => fate === "removed")
    )

  const directories: Array<string> = []
  for (const { name, fate } of leaves) {
    if (fate === "removed") site.removed(level, name, "unlink")
    else if (fate === "protected") site.skipped(level, name)
    else if (fate === "changed") site.failed(level, changed(site.pathOf(level, name), "unlink"))
    else if (fate === "directory") directories.push(name)
    else if (fate !== "gone") site.failed(level, failureOf(site.pathOf(level, name), fate))
  }
  return directories
}

/** Removes what stands where a directory was expected. If that is a directory again, someone is swapping it. */
export function* removeImpostor(site: Site, level: Level, name: string): Program<void> {
  const directories = yield* removeLeaves(site, level, [{ name, type: "File" }])
  if (directories.length > 0) site.failed(level, changed(site.pathOf(level, name), "unlink"))
}
