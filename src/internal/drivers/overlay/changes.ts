/** The net difference between an overlay and what lies beneath it. */
import * as Effect from "effect/Effect"
import type { Status } from "../../system/calls.js"
import { Errno } from "../../system/errno.js"
import { type EntryType, unpack } from "../../system/listing.js"
import { call } from "../../system/program.js"
import { CHUNK_SIZE, sameBytes } from "../../system/regularFiles.js"
import { type Directory, type FileContent, type Inode, isDirectory } from "../memory/inode.js"
import { LayeredContent, sameAttributes, type Sighting, Source } from "./source.js"
import { type OverlayVolume, sourceOf } from "./volume.js"

/** One entry that a commit would change. */
export interface Change {
  /** An `update` changes the content, the mode, the owner or a link's target. */
  readonly action: "create" | "update" | "remove"
  /** The entry's real absolute path. */
  readonly path: string
  /** What the entry is, or was until its removal. */
  readonly type: EntryType
}

/** All that counts in a comparison. */
interface Facts extends Pick<Status, "type" | "mode" | "uid" | "gid"> {
  readonly target?: string | undefined
  readonly content?: FileContent | undefined
}

/** What is at a path. Of an entry that only moved along with its directory, nothing is read until it is needed. */
type Version = Facts | { readonly type: EntryType; readonly unread: string }

/** The entries at the paths that may differ, before or after. */
class Versions {
  readonly byPath = new Map<string, Version>()
  /** Directories beneath whose entries belong here too, but for those that were sighted. */
  readonly unlisted: Array<{ readonly path: string; readonly from: string; readonly source?: Source }> = []
}

const targetOf = (node: Inode): string | undefined => (node.type === "SymbolicLink" ? node.target : undefined)

const factsNow = (node: Inode): Facts => {
  const { type, mode, uid, gid } = node
  return { type, mode, uid, gid, target: targetOf(node), content: node.type === "File" ? node.content : undefined }
}

const factsBeneath = (source: Source, target: string | undefined): Facts => ({
  ...source.status,
  target,
  content: source.status.type === "File" ? new LayeredContent(source) : undefined
})

/** Whether a directory still has the node that was sighted, under the same name. */
export const stays = (volume: OverlayVolume, directory: Inode, { name, entry }: Sighting): boolean => {
  const now = directory.type === "Directory" ? directory.children.get(volume.syntax.key(name)) : undefined
  return now?.node === entry.node && now.name === name
}

const gather = (volume: OverlayVolume, before: Versions, after: Versions): void => {
  const { syntax } = volume
  const gone: Array<readonly [string, Sighting]> = []
  const come: Array<readonly [string, Inode]> = []
  const compare = (path: string, node: Inode, source: Source): void => {
    if (sameAttributes(node, source.status) && (node.type !== "File" || node.revision === 0)) return
    before.byPath.set(path, factsBeneath(source, targetOf(node)))
    after.byPath.set(path, factsNow(node))
  }
  const unmoved = Array.from(volume.roots.values(), (root): readonly [string, Directory] => [root.name, root])
  for (const [path, { node }] of unmoved) {
    const source = sourceOf(node)
    if (source === undefined) continue
    compare(path, node, source)
    for (const [key, sighting] of source.sightings) {
      const now = node.children.get(key)
      if (sighting === undefined || !stays(volume, node, sighting)) {
        if (sighting !== undefined) gone.push([syntax.child(path, sighting.name), sighting])
        if (now !== undefined) come.push([syntax.child(path, now.name), now.node])
      } else if (isDirectory(sighting.entry)) unmoved.push([syntax.child(path, sighting.name), sighting.entry])
      else compare(syntax.child(path, sighting.name), sighting.entry.node, sighting.source)
    }
  }
  for (const [path, { entry, source }] of gone) {
    before.byPath.set(path, factsBeneath(source, targetOf(entry.node)))
    if (isDirectory(entry) && entry.node.names > 0) before.unlisted.push({ path, from: source.path, source })
    for (const below of source.sightings.values()) if (below) gone.push([syntax.child(path, below.name), below])
  }
  for (const [path, node] of come) {
    after.byPath.set(path, factsNow(node))
    if (node.type !== "Directory") continue
    const source = sourceOf(node)
    if (source !== undefined) after.unlisted.push({ path, from: source.path, source })
    for (const below of node.children.values()) come.push([syntax.child(path, below.name), below.node])
  }
}

/** Adds what moved directories hold. The volume learns none of it. */
const listMoved = ({ lower, syntax }: OverlayVolume, { byPath, unlisted }: Versions): Effect.Effect<void> =>
  Effect.gen(function* () {
    const { run } = lower.beneath.driver
    for (const { path, from, source } of unlisted) {
      const listing = yield* run(() => call("scandir", from))
      for (const { name, type: listed } of listing instanceof Errno ? [] : unpack(listing)) {
        const [below, unread] = [syntax.child(path, name), syntax.child(from, name)]
        if (source?.sightings.has(syntax.key(name))) continue
        const status =
          listed === "Unknown" || listed === "Unnameable" ? yield* run(() => call("lstat", unread)) : { type: listed }
        const type = status instanceof Errno ? "Unknown" : status.type
        byPath.set(below, { type, unread })
        if (type === "Directory") unlisted.push({ path: below, from: unread })
      }
    }
  })

const factsOf = ({ lower }: OverlayVolume, version: Version): Effect.Effect<Facts | undefined> =>
  Effect.gen(function* () {
    if (!("unread" in version)) return version
    const { run } = lower.beneath.driver
    const status = yield* run(() => call("lstat", version.unread))
    const target = version.type === "SymbolicLink" ? yield* run(() => call("readlink", version.unread)) : undefined
    if (status instanceof Errno || target instanceof Errno) return undefined
    return factsBeneath(new Source(lower, version.unread, status, undefined), target)
  })

/** Whether two contents are equal, a chunk at a time. `fail` gets what a read throws. */
export const sameContents = <E>(
  { lower }: OverlayVolume,
  a: FileContent,
  b: FileContent,
  fail: (thrown: unknown) => Effect.Effect<boolean, E>
): Effect.Effect<boolean, E> =>
  Effect.gen(function* () {
    if (a.size !== b.size) return false
    const [base, other] = [a, b].map(
      (content) => content instanceof LayeredContent && content.isIntact && content.base.path
    )
    if (base && base === other) return true
    for (let position = 0; position < Math.max(a.stored, b.stored); position += CHUNK_SIZE) {
      const compare = (): boolean => sameBytes(a.view(position, CHUNK_SIZE), b.view(position, CHUNK_SIZE))
      if (!(yield* lower.beneath.call(compare, fail))) return false
    }
    return true
  })

/** What cannot be read counts as different. */
const isSame = (volume: OverlayVolume, before: Version, after: Version): Effect.Effect<boolean> =>
  Effect.gen(function* () {
    const [a, b] = [yield* factsOf(volume, before), yield* factsOf(volume, after)]
    if (a === undefined || b === undefined || a.target !== b.target || !sameAttributes(a, b)) return false
    return !a.content || !b.content || (yield* sameContents(volume, a.content, b.content, () => Effect.succeed(false)))
  })

const COMPARISONS_AT_ONCE = 16

/** The changes, by path. Where the type changes, the removal comes before the creation. */
export const changesOf = (volume: OverlayVolume): Effect.Effect<Array<Change>> =>
  Effect.gen(function* () {
    const [before, after] = [new Versions(), new Versions()]
    gather(volume, before, after)
    yield* listMoved(volume, before)
    yield* listMoved(volume, after)
    const changes: Array<Change> = []
    const pairs: Array<readonly [string, Version, Version]> = []
    for (const [path, old] of before.byPath) {
      const now = after.byPath.get(path)
      if (now?.type === old.type) pairs.push([path, old, now])
      else changes.push({ action: "remove", path, type: old.type })
    }
    for (const [path, { type }] of after.byPath) {
      if (before.byPath.get(path)?.type !== type) changes.push({ action: "create", path, type })
    }
    const compare = ([path, old, now]: (typeof pairs)[number]): Effect.Effect<unknown> =>
      Effect.map(isSame(volume, old, now), (same) => same || changes.push({ action: "update", path, type: now.type }))
    yield* Effect.forEach(pairs, compare, { concurrency: COMPARISONS_AT_ONCE, discard: true })
    return changes.sort((a, b) => (a.path < b.path ? -1 : a.path > b.path ? 1 : 0))
  })
