/** What a mirror refuses: some trees, and an `exclude` that would not protect what it was meant for. */
import type { Selection } from "../../engine/selection/candidate.js"
import { keyOf, matches, mayMatchBelow } from "../../engine/selection/globs.js"
import { compileGlobs } from "../../engine/selection/globsCompile.js"
import {
  directoryOf,
  headOf,
  namesIn,
  prefixesOf,
  rootOf,
  splitLast,
  type Style,
  trimEnd
} from "../../path/spelling.js"
import type { Status } from "../../system/calls.js"
import { Errno } from "../../system/errno.js"
import { type Failure, failureOf } from "../../system/failure.js"
import { shown } from "../../system/message.js"
import type { Known } from "../../system/pins.js"
import { call, type Program } from "../../system/program.js"
import type { Place } from "../copy/attributes.js"
import { requireDirectory } from "../copy/ends.js"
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
  const isHere = !deletes && trimEnd(style, to) === "."
  const unfit = requireDirectory(source, "scandir") ?? (isHere ? undefined : refuseBySpelling(style, to, "rmdir"))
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

// An `exclude` may have been written from the working directory, as `site/uploads` is for a mirror into `site`.

/** Given the paths that are about to go, says what is wrong if the pattern was meant to protect one of them. */
export type Suspect = (doomed: ReadonlyArray<string>) => string | undefined

/** The names that lead to a path from the working directory. There are none for an absolute path outside it. */
const namesFrom = (style: Style, cwd: string | Errno, path: string): Array<string> => {
  const names = namesIn(style, path).filter((name) => name !== ".")
  if (rootOf(style, path) === "") return names
  const above = cwd instanceof Errno ? names : namesIn(style, cwd)
  return above.every((name, index) => name === names[index]) ? names.slice(above.length) : []
}

/**
 * The patterns that name the destination, and go on below it. One that covers the whole destination is usual, as `dist`
 * is in a mirror of `.` into `dist`, and one that only has a wildcard there reads as well from the root.
 */
export function* suspectsIn(style: Style, exclude: string | ReadonlyArray<string>, to: Place): Program<Array<Suspect>> {
  const foldsCase = style === "win32"
  const cwd = yield* call("realpath", ".")
  return [to.path, to.address].flatMap((spelling) => {
    const names = namesFrom(style, cwd, spelling)
    const [destination, last] = [names.join("/"), names.at(-1)]
    return [exclude].flat().flatMap((pattern): Array<Suspect> => {
      if (last === undefined || !keyOf(pattern, foldsCase).includes(keyOf(last, foldsCase))) return []
      const globs = compileGlobs(pattern, foldsCase, "exclude")
      if (typeof globs === "string" || !mayMatchBelow(globs, destination)) return []
      const excludes = excludedBy({ exclude: globs })
      const below = (path: string): string => namesIn(style, path.slice(headOf(style, to.path).length)).join("/")
      const suspect: Suspect = (doomed) => {
        const meant = doomed.findLast((path) => excludes(`${destination}/${below(path)}`))
        return meant && `exclude ${shown(pattern)} does not protect "${meant}": write the path from inside the root`
      }
      return excludes(destination) ? [] : [suspect]
    })
  })
}
