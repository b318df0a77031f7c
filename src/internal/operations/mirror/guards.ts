/** The trees that a mirror refuses. */
import type { Selection } from "../../engine/selection/candidate.js"
import { matches } from "../../engine/selection/globs.js"
import { directoryOf, prefixesOf, splitLast, type Style, trimEnd } from "../../path/spelling.js"
import type { Status } from "../../system/calls.js"
import { Errno } from "../../system/errno.js"
import { type Failure, failureOf } from "../../system/failure.js"
import type { Known } from "../../system/pins.js"
import { call, type Program } from "../../system/program.js"
import { aboveSource, liesIn } from "../guards/overlap.js"
import { refuseBySpelling, refuseGuarded } from "../guards/workingDirectory.js"

/** The directories that hold the links on a path. */
function* holdersOfLinks(style: Style, path: string): Program<Array<string>> {
  const holders: Array<string> = []
  for (const prefix of prefixesOf(style, path)) {
    const status = yield* call("lstat", prefix)
    if (!(status instanceof Errno) && status.type === "SymbolicLink") holders.push(directoryOf(style, prefix))
  }
  return holders
}

/** Refuses a missing destination such as `new/../site`, which would be an existing one once its parents were made. */
function* refuseMissing(style: Style, to: string): Program<Failure | undefined> {
  const climb = prefixesOf(style, to).findLast((prefix) => splitLast(style, prefix).name === "..")
  const status = climb === undefined ? undefined : yield* call("stat", climb)
  return status instanceof Errno ? failureOf(to, status) : undefined
}

/**
 * Refuses a source that is no directory, a destination that `removeTree` would refuse, and one that holds the source.
 * Unless the mirror `deletes`, the destination may be the working directory, and may hold the source.
 */
export function* refuseEnds(style: Style, source: Known, to: string, deletes: boolean): Program<Failure | undefined> {
  const { path, address, status } = source
  // It is a link only if it leads nowhere.
  if (status.type === "SymbolicLink") return failureOf(path, new Errno("scandir", "ENOENT"))
  if (status.type !== "Directory") return failureOf(path, new Errno("scandir", "ENOTDIR"))
  const isHere = !deletes && trimEnd(style, to) === "."
  const unfit = isHere ? undefined : refuseBySpelling(style, to, "rmdir")
  if (unfit !== undefined) return unfit
  const destination = yield* call("stat", to)
  // What is missing holds nothing. Any other failure leaves it unknown what would be emptied.
  if (destination instanceof Errno) {
    return destination.code === "ENOENT" ? yield* refuseMissing(style, to) : failureOf(to, destination)
  }
  const top: Known = { path: to, address: yield* addressOfDestination(style, to, destination), status: destination }
  const refused = yield* refuseGuarded(style, top, deletes ? "removed" : "emptied")
  if (refused !== undefined || !deletes) return refused
  // A link that leads to the source must not go either.
  for (const place of [address, ...(yield* holdersOfLinks(style, path))]) {
    const holdsSource = yield* liesIn(style, place, top)
    if (holdsSource instanceof Errno) return failureOf(to, holdsSource)
    if (holdsSource) return aboveSource(to, "rmdir")
  }
  return undefined
}

/** Tells whether `exclude` leaves out a path from the root, by itself or with a directory above it. */
export const excludedBy =
  (selection: Pick<Selection, "exclude"> | undefined) =>
  (relative: string): boolean => {
    const exclude = selection?.exclude
    return exclude !== undefined && prefixesOf("unix", relative).some((prefix) => matches(exclude, prefix))
  }

/** An address for the destination that is no link, since a removal follows none, and leads through nothing in it. */
export function* addressOfDestination(style: Style, to: string, old: Status | undefined): Program<string> {
  const real = old === undefined ? undefined : yield* call("realpath", to)
  return typeof real === "string" ? real : trimEnd(style, to)
}
