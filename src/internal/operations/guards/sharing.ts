/** What a source directory and a destination have in common: by their paths, or since a mount shows a folder twice. */
import { childOf, prefixesOf, rootOf, splitLast, type Style } from "../../path/spelling.js"
import { Errno, failedWith, isTransientReason, reasonFor } from "../../system/errno.js"
import { type Failure, failureOf } from "../../system/failure.js"
import { type Mount, mountWithin, placedIn, seenFrom } from "../../system/mounts.js"
import type { Known } from "../../system/pins.js"
import { call, type Program, together } from "../../system/program.js"
import { insideSource, liesIn } from "./overlap.js"

/** What the mounts show of a source inside its destination. */
export interface Sharing {
  /** The ids of the directories below the destination's root at which the source begins. */
  readonly sharedIds: ReadonlySet<string>
  /** Whether one of them is the source's root. */
  readonly holdsSource: boolean
}

/** One directory, by its paths from both roots. Each starts with a slash. */
interface Crossing {
  readonly source: string
  readonly target: string
}

/** Where the mounts may show one directory in the trees at two real paths. */
const crossingsOf = (mounts: ReadonlyArray<Mount>, source: string, target: string): Array<Crossing> => {
  const within = (tree: string): Array<readonly [index: number, Mount]> =>
    mounts.flatMap((mount, index) => {
      const part = mountWithin(tree, mount)
      return part === undefined ? [] : [[index, part] as const]
    })
  const inTarget = within(target)
  return within(source).flatMap(([index, own]) =>
    inTarget.flatMap(([otherIndex, other]) => {
      if (index === otherIndex || own.device !== other.device) return []
      const below = seenFrom(own.root, other.root)
      if (below !== undefined) return [{ source: placedIn(own.point, below), target: other.point }]
      const above = seenFrom(other.root, own.root)
      return above === undefined ? [] : [{ source: own.point, target: placedIn(other.point, above) }]
    })
  )
}

const isMissing = (outcome: unknown): boolean => failedWith(outcome, "ENOENT", "ENOTDIR")

/** The real path of the nearest entry on `path` that exists, and the names that follow it. */
function* locate(style: Style, path: string): Program<{ readonly real: string; readonly rest: Array<string> } | Errno> {
  const rest: Array<string> = []
  for (const prefix of prefixesOf(style, path).toReversed()) {
    const real = yield* call("realpath", prefix)
    if (!isMissing(real)) return real instanceof Errno ? real : { real, rest }
    rest.unshift(splitLast(style, prefix).name)
  }
  const real = yield* call("realpath", rootOf(style, path) || ".")
  return real instanceof Errno ? real : { real, rest }
}

/** The crossings that no later mount hides, each with its directory's id. */
function* findCrossings(from: string, to: string): Program<Array<Crossing & { readonly id: string }> | Errno> {
  const mounts = yield* call("mounts")
  if (mounts instanceof Errno) return mounts
  if (mounts.length === 0) return []
  const [source, target] = yield* together([call("realpath", from), locate("unix", to)], 2)
  if (source instanceof Errno) return source
  if (target instanceof Errno) return target
  const found: Array<Crossing & { readonly id: string }> = []
  for (const crossing of crossingsOf(mounts, source, target.real)) {
    // Nothing lies below a destination that is still to be made.
    if (target.rest.length > 0 && crossing.target !== "/") continue
    const other = yield* call("lstat", placedIn(target.real, crossing.target))
    if (other instanceof Errno || other.type !== "Directory") continue
    const own = yield* call("lstat", placedIn(source, crossing.source))
    // Where the source cannot be looked at, the table stands.
    if (own instanceof Errno ? isMissing(own) : own.id !== other.id) continue
    const place = target.rest.reduce((path, name) => childOf("unix", path, name), crossing.source)
    found.push({ source: place, target: crossing.target, id: other.id })
  }
  return found
}

/** The path from the source's root of a destination that lies in it. It is empty if that cannot be found out. */
function* placeInSource(style: Style, source: Known, to: string): Program<string> {
  const target = yield* locate(style, to)
  if (target instanceof Errno) return ""
  const names = target.rest
  for (const prefix of prefixesOf(style, target.real).toReversed()) {
    const status = yield* call("stat", prefix)
    if (!(status instanceof Errno) && status.id === source.status.id) return names.join("/")
    names.unshift(splitLast(style, prefix).name)
  }
  const root = yield* call("stat", rootOf(style, target.real))
  return !(root instanceof Errno) && root.id === source.status.id ? names.join("/") : ""
}

/**
 * Refuses a destination that lies in the source directory, unless the call `leavesOut` that place, which is a path from
 * the source's root. Otherwise gives what the two share, or undefined where the mounts cannot be known.
 */
export function* findSharing(
  style: Style,
  source: Known,
  to: string,
  syscall: string,
  leavesOut?: (relative: string) => boolean
): Program<Sharing | undefined | Failure> {
  const [inside, found] = yield* together([liesIn(style, to, source), findCrossings(source.address, to)], 2)
  if (inside instanceof Errno) return failureOf(to, inside)
  if (found instanceof Errno && isTransientReason(reasonFor(found.code))) return failureOf(to, found)
  const crossings = found instanceof Errno ? [] : found
  const places = crossings.filter(({ target }) => target === "/").map(({ source: place }) => place.slice(1))
  if (inside) places.push(leavesOut === undefined ? "" : yield* placeInSource(style, source, to))
  if (!places.every((place) => leavesOut?.(place))) return insideSource(source.path, syscall, to)
  if (found instanceof Errno) return undefined
  const below = crossings.filter(({ target }) => target !== "/")
  return {
    sharedIds: new Set(below.map(({ id }) => id)),
    holdsSource: below.some(({ source: place }) => place === "/")
  }
}
