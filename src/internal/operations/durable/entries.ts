/** Syncing files and directories by their names. Worker threads run this. */
import { directoryOf, prefixesOf, type Style } from "../../path/spelling.js"
import { syncDirectory, syncFile } from "../../system/durable.js"
import { Errno, failedWith } from "../../system/errno.js"
import { type Failure, failureOf } from "../../system/failure.js"
import { withRegularFile } from "../../system/openFiles.js"
import { withPin } from "../../system/pins.js"
import { call, type Program } from "../../system/program.js"

/** Whether to sync. `ifPossible` is a call's default, and passes over a system that has no way to. */
export type Syncing = "no" | "ifPossible" | "required"

/** What a call's `durable` asks for. */
export const syncingFor = (durable: boolean | undefined, byDefault: Syncing = "no"): Syncing =>
  durable === undefined ? byDefault : durable ? "required" : "no"

const OWNER_READS_AND_WRITES = 0o600

/** Syncs a file whose mode keeps even its owner from opening it. The mode is back before the sync. */
const syncLocked = (address: string, insists: boolean): Program<void | Errno> =>
  withPin(address, "entry", function* ({ address: pinned, status: { type, mode } }) {
    if (type !== "File") return undefined
    const unlocked = yield* call("chmod", pinned, mode | OWNER_READS_AND_WRITES)
    if (unlocked instanceof Errno) return new Errno("fsync", "EACCES")
    const outcome = yield* withRegularFile(address, "write", function* (file) {
      return (yield* call("chmod", pinned, mode)) ?? (yield* syncFile(file, insists))
    })
    if (outcome instanceof Errno) yield* call("chmod", pinned, mode)
    return outcome
  })

/** Syncs a regular file. One that a neighbour has taken away is no longer ours to sync. */
export function* syncFileAt(address: string, syncing: Syncing): Program<void | Errno> {
  if (syncing === "no") return undefined
  const insists = syncing === "required"
  let outcome = yield* withRegularFile(address, "read", (file) => syncFile(file, insists))
  // Windows syncs only a file that is open for writing (FlushFileBuffers).
  if (failedWith(outcome, "EACCES", "EPERM")) {
    outcome = yield* withRegularFile(address, "write", (file) => syncFile(file, insists))
  }
  if (failedWith(outcome, "EACCES", "EPERM")) outcome = yield* syncLocked(address, insists)
  const isImpossible = !insists && failedWith(outcome, "EINVAL", "ENOTSUP", "ENOSYS")
  return isImpossible || failedWith(outcome, "ENOENT", "ELOOP", "EISDIR") ? undefined : outcome
}

/** Syncs the directories that hold these entries, in order, so that their names last, or their removals. */
export function* syncNames(
  style: Style,
  addresses: ReadonlyArray<string>,
  syncing: Syncing
): Program<Failure | undefined> {
  if (syncing === "no") return undefined
  for (const directory of new Set(addresses.map((address) => directoryOf(style, address)))) {
    const outcome = yield* syncDirectory(directory, syncing === "required")
    if (outcome instanceof Errno && !failedWith(outcome, "ENOENT", "ENOTDIR")) return failureOf(directory, outcome)
  }
  return undefined
}

/** Makes the names of all of a path's parents last. Any may be new, also if it was a racer that made it. */
export const syncParents = (style: Style, path: string, syncing: Syncing): Program<Failure | undefined> =>
  syncNames(style, prefixesOf(style, path), syncing)
