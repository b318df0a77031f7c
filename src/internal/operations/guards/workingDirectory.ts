/** What is never removed or moved away: a root, the working directory, and all that is above it. */
import { childOf, isDots, splitLast, type Style } from "../../path/spelling.js"
import { Errno } from "../../system/errno.js"
import { type Failure, failureOf, refusal } from "../../system/failure.js"
import { unpack } from "../../system/listing.js"
import type { Known } from "../../system/pins.js"
import { call, each, type Program } from "../../system/program.js"
import { ancestryOf, idsSeenFrom, workingAncestry } from "./ancestry.js"

/** Refuses a root, and a path whose last name is `.` or `..`. */
export const refuseBySpelling = (style: Style, path: string, syscall: string): Failure | undefined => {
  const { name } = splitLast(style, path)
  if (name === "") return refusal(path, syscall, "it is a filesystem root")
  return isDots(name) ? refusal(path, syscall, `its last name is "${name}"`) : undefined
}

/** Refuses the working directory (the first of `guarded`) unless it is only being emptied, and all that is above it. */
export const refuseByIdentity = (
  path: string,
  id: string,
  guarded: ReadonlyArray<string>,
  onlyEmptied: boolean
): Failure | undefined => {
  const height = guarded.indexOf(id)
  // A working directory with nothing above it is the root.
  if (height === 0 && guarded.length === 1) return refusal(path, "rmdir", "it is a filesystem root")
  if (height === -1 || (height === 0 && onlyEmptied)) return undefined
  return refusal(path, "rmdir", height === 0 ? "it is the working directory" : "it holds the working directory")
}

// A Windows drive may be a view of a folder, as with `subst` or a share of this machine. The real path does not always
// reveal that folder, and then nothing leads from the working directory to its ancestors. They are found from above.

/** The search cannot be interrupted, so it is short. It goes level by level, since a mapped folder is seldom deep. */
const MOST_DIRECTORIES = 512
const MOST_ENTRIES = 4096
const WIDTH = 8

/** Whether a directory with this id is among the nearest ones below `root`. No link is followed. */
function* findBelow(style: Style, root: string, id: string): Program<boolean> {
  const queue = [root]
  let inspected = 0
  for (const [index, directory] of queue.entries()) {
    if (index === MOST_DIRECTORIES || inspected >= MOST_ENTRIES) break
    const listing = yield* call("scandir", directory)
    if (listing instanceof Errno) continue
    const paths = unpack(listing)
      .filter(({ type }) => type !== "File")
      .slice(0, MOST_ENTRIES - inspected)
      .map(({ name }): [string] => [childOf(style, directory, name)])
    inspected += paths.length
    const statuses = yield* each("lstat", paths, WIDTH)
    for (const [place, [path]] of paths.entries()) {
      const status = statuses[place]
      if (status === undefined || status instanceof Errno || status.type !== "Directory") continue
      if (status.id === id) return true
      queue.push(path)
    }
  }
  return false
}

/** Refuses a directory that holds the folder which the working directory's drive shows. `guarded` ends with that drive. */
export function* refuseAboveDrive(
  style: Style,
  path: string,
  address: string,
  guarded: ReadonlyArray<string>
): Program<Failure | undefined> {
  const driveRoot = guarded.at(-1)
  if (style !== "win32" || driveRoot === undefined) return undefined
  const status = yield* call("lstat", address)
  if (status instanceof Errno || status.type !== "Directory") return undefined
  const ancestry = yield* ancestryOf(style, address)
  const isOnThatDrive = !(ancestry instanceof Errno) && ancestry.includes(driveRoot)
  if (isOnThatDrive || !(yield* findBelow(style, address, driveRoot))) return undefined
  return refusal(path, "rmdir", "it holds the working directory")
}

type Fate = "emptied" | "removed" | "renamed"

/** Refuses a directory that `removeTree` would refuse. Its address is no link. */
export function* refuseGuarded(style: Style, known: Known, fate: Fate): Program<Failure | undefined> {
  const { path, address, status } = known
  const ancestry = yield* workingAncestry(style)
  const guarded = ancestry instanceof Errno ? ancestry : yield* idsSeenFrom(style, ancestry, address)
  if (guarded instanceof Errno) return failureOf(path, guarded)
  const refused =
    refuseByIdentity(path, status.id, guarded, fate === "emptied") ??
    (yield* refuseAboveDrive(style, path, address, guarded))
  return refused && fate === "renamed" ? { ...refused, syscall: "rename" } : refused
}
