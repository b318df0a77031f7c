/**
 * A Windows drive may be a view of a folder, as with `subst` or a share of this machine. The real path does not always
 * reveal that folder, and then nothing leads from the working directory to its ancestors. They are found from above.
 */
import { unpack } from "../driver/listing.js"
import { call, each, type Program } from "../driver/program.js"
import { Errno } from "../errors/errno.js"
import { type Failure, refusal } from "../errors/failure.js"
import { childOf, type Style } from "../path/spelling.js"
import { ancestryOf } from "./ancestry.js"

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
