/** What a commit has to do: which entries beneath leave their place, and which arrive at one. */
import { SET_GROUP_ID } from "../../../system/modes.js"
import { temporaryFor } from "../../../system/scratch.js"
import { type DirectoryNode, type Entry, type Inode, isDirectory } from "../../memory/inode.js"
import { isIn, permits, SEARCH, WRITE } from "../../memory/permissions.js"
import { stays } from "../changes.js"
import { LayeredContent, sameAttributes, type Sighting, type Source } from "../source.js"
import { type OverlayVolume, sourceOf } from "../volume.js"

/** Where an entry is beneath at this point of the commit. All that lies below it moves along when this is changed. */
export interface Spot {
  parent: Spot | undefined
  name: string
}

/** An entry that the overlay found beneath. */
export interface Original {
  readonly spot: Spot
  readonly path: string
  readonly depth: number
  readonly node: Inode
  readonly source: Source
  readonly above: Original | undefined
  /** Whether it keeps its place, goes to another, or ends. A file that is written anew ends too. */
  fate: "stays" | "moves" | "ends"
  /** Whether what arrives at its place takes it in one step. */
  isReplaced?: boolean
}

/** An entry of the overlay that is not in its place beneath. */
export interface Arrival {
  /** Where it is until it arrives: a new one under a temporary name, unless its directory is new too. */
  readonly spot: Spot
  readonly goal: Readonly<Spot>
  readonly path: string
  readonly depth: number
  readonly node: Inode
  /** Whether it is built, is one more name of the file at a spot, or is an original that moves. */
  readonly from: "scratch" | Spot | "move"
  /** What had its name before. */
  readonly predecessor: Original | undefined
  /** Its directory, unless that is new too. */
  readonly above: Original | undefined
  /** Whether its directory may give it a group that is not the user's. */
  readonly mayInheritGroup: boolean
}

/** All that a commit does. Each list has a directory before what it holds. */
export interface CommitPlan {
  readonly leaving: ReadonlyArray<Original>
  readonly arrivals: ReadonlyArray<Arrival>
  /** The files that are written where they are. */
  readonly edited: ReadonlyArray<Original>
  /** The nodes that remain and get another mode, owner, time or content. */
  readonly amended: ReadonlyArray<Original>
  /** The directories whose entries change, or whose `..` does. */
  readonly workedIn: ReadonlySet<Original>
  /** The directories on the way to all of these. */
  readonly onTheWay: ReadonlySet<Original>
  /** The files beneath whose content, or a link to which, goes into an arrival. */
  readonly borrowed: ReadonlySet<Source>
}

/** The file beneath with which a node's content starts. */
export const baseOf = (node: Inode): LayeredContent | undefined =>
  node.type === "File" && node.content instanceof LayeredContent && (node.content.isIntact || node.content.kept > 0)
    ? node.content
    : undefined

const isWritten = (node: Inode): boolean => node.type === "File" && node.revision > 0 && node.names > 0

/**
 * Whether a new file can take a written one's place, which readers then see change in one step. It cannot where that
 * would lose another name, the owner, a mount or the bytes that were kept, or where no file can be made.
 */
const isRewritten = ({ user }: OverlayVolume, node: Inode): boolean => {
  const source = isWritten(node) ? sourceOf(node) : undefined
  if (source?.parent === undefined || baseOf(node)?.base === source) return false
  const { status, parent } = source
  const keepsOwner = user.uid === 0 || (node.uid === user.uid && isIn(user, node.gid))
  return (
    status.links <= 1 &&
    keepsOwner &&
    status.device === parent.status.device &&
    permits(user, parent.status, WRITE | SEARCH)
  )
}

const originalsOf = (volume: OverlayVolume): Map<Sighting, Original> => {
  const originals = new Map<Sighting, Original>()
  for (const entry of volume.roots.values()) {
    const { name, node } = entry
    const source = sourceOf(node)
    if (source === undefined) continue
    const spot = { parent: undefined, name }
    const original: Original = { spot, path: name, depth: 0, node, source, above: undefined, fate: "stays" }
    originals.set({ name, entry, source }, original)
  }
  for (const above of originals.values()) {
    for (const sighting of above.source.sightings.values()) {
      if (sighting === undefined) continue
      const { name, entry, source } = sighting
      originals.set(sighting, {
        spot: { parent: above.spot, name },
        path: volume.syntax.child(above.path, name),
        depth: above.depth + 1,
        node: entry.node,
        source,
        above,
        fate: stays(volume, above.node, sighting) && !isRewritten(volume, entry.node) ? "stays" : "ends"
      })
    }
  }
  return originals
}

/** A directory of the overlay whose entries are still to be looked at. */
interface Holder {
  readonly node: DirectoryNode
  readonly spot: Spot
  readonly depth: number
  readonly original: Original | undefined
  readonly passesGroup: boolean
}

/** The plan for all that an overlay has changed. */
export const planOf = (volume: OverlayVolume): CommitPlan => {
  const originals = originalsOf(volume)
  const byNode = new Map<Inode, Array<Original>>()
  for (const original of originals.values()) byNode.set(original.node, [...(byNode.get(original.node) ?? []), original])
  const arrivals: Array<Arrival> = []
  const built = new Map<Inode, Spot>()
  const workedIn = new Set<Original>()
  const borrowed = new Set<Source>()

  const arrive = (holder: Holder, entry: Entry, predecessor: Original | undefined): Spot => {
    const { name, node } = entry
    const own = isRewritten(volume, node) ? undefined : byNode.get(node)
    const moved = own?.find(({ fate }) => fate === "ends")
    const goal = { parent: holder.spot, name }
    const spot = moved?.spot ?? { ...goal, name: holder.original ? temporaryFor(volume.syntax.style, name) : name }
    const from = moved ? "move" : (own?.[0]?.spot ?? built.get(node) ?? "scratch")
    if (moved) moved.fate = "moves"
    else if (own?.[0]) borrowed.add(own[0].source)
    if (moved && isDirectory(entry) && moved.above !== holder.original) workedIn.add(moved)
    if (from === "scratch") built.set(node, spot)
    if (holder.original) workedIn.add(holder.original)
    const { depth, original: above, passesGroup: mayInheritGroup } = holder
    arrivals.push({ spot, goal, path: volume.pathOf(entry), depth, node, from, predecessor, above, mayInheritGroup })
    return spot
  }

  const holders: Array<Holder> = []
  const enter = (node: DirectoryNode, spot: Spot, above?: Holder): void => {
    const original = byNode.get(node)?.[0]
    const passesGroup = original ? (original.source.status.mode & SET_GROUP_ID) !== 0 : above?.passesGroup === true
    holders.push({ node, spot, depth: (above?.depth ?? 0) + 1, original, passesGroup })
  }
  for (const { node, name } of volume.roots.values())
    enter(node, byNode.get(node)?.[0]?.spot ?? { parent: undefined, name })
  for (const holder of holders) {
    for (const [key, entry] of holder.node.children) {
      const sighting = holder.original?.source.sightings.get(key)
      const predecessor = sighting && originals.get(sighting)
      const spot = predecessor?.fate === "stays" ? predecessor.spot : arrive(holder, entry, predecessor)
      if (isDirectory(entry)) enter(entry.node, spot, holder)
    }
  }
  for (const { node, goal, predecessor: old } of arrivals) {
    const areFiles = node.type !== "Directory" && old?.node.type !== "Directory"
    if (areFiles && old?.fate === "ends" && old.spot.name === goal.name) old.isReplaced = true
  }

  const leaving = [...originals.values()].filter(({ fate }) => fate !== "stays")
  const amended = [...byNode.values()]
    .flatMap((names) => names.slice(0, 1))
    .filter(({ node, source }) => {
      const isChanged = isWritten(node) || node.hasGivenTimes || !sameAttributes(node, source.status)
      return isChanged && node.names > 0 && !isRewritten(volume, node)
    })
  const edited = amended.filter(({ node }) => isWritten(node))
  for (const { above } of leaving) if (above) workedIn.add(above)
  for (const node of [...built.keys(), ...edited.map((original) => original.node)]) {
    const base = baseOf(node)?.base
    if (base !== undefined) borrowed.add(base)
  }
  const onTheWay = new Set(workedIn)
  for (const { above } of amended) if (above) onTheWay.add(above)
  for (const { above } of onTheWay) if (above) onTheWay.add(above)
  return { leaving, arrivals, edited, amended, workedIn, onTheWay, borrowed }
}
