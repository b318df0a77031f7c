/** What a cut leaves, in the form of a snapshot. Cuts differ in little, so they share each seed that they can. */
import { sortNames } from "../../../service/utf8.js"
import { FileContent } from "../inode.js"
import type { Seed } from "../seeds/format.js"
import { contentOf, seedFor } from "../seeds/snapshot.js"
import type { Volume } from "../volume.js"
import type { Cut, Version } from "./cut.js"
import type { History, Journal, Slot } from "./journal.js"

/** One key of a snapshot, with its seed. Equal lines have equal ids. An implied directory has no seed. */
export interface Line {
  readonly id: number
  readonly path: string
  readonly seed: Seed | undefined
}

/** A path that some cut has left, with the lines that it has had. */
class Place {
  readonly children = new Map<string, Place>()
  readonly bySeed = new Map<string, Line>()
  readonly byVersion = new Map<History, Map<number | string, Line>>()

  constructor(readonly path: string) {}
}

const remembered = <Key, Value>(known: Map<Key, Value>, key: Key, make: () => Value): Value => {
  const found = known.get(key)
  if (found !== undefined) return found
  const made = make()
  known.set(key, made)
  return made
}

const replay = ({ writes, resizes }: History, version: Version): FileContent => {
  const content = new FileContent()
  let next = 0
  const writeUpTo = (end: number): void => {
    for (let write = writes[next]; write !== undefined && next < end; write = writes[++next]) {
      const bytes = next + 1 > end ? write.bytes.subarray(0, write.bytes.length >> 1) : write.bytes
      if (bytes.length > 0) content.write(write.position, bytes)
    }
  }
  for (const { size, writesBefore } of resizes.slice(0, version.resizes)) {
    if (size === 0) next = writesBefore
    writeUpTo(Math.min(writesBefore, version.writes))
    content.resize(size)
  }
  writeUpTo(version.writes)
  content.resize(Math.max(content.size, version.grownTo))
  return content
}

/** Gives the function that lists what a cut of a finished journal leaves, in the order of `snapshot`. */
export const linesReader = (volume: Volume, journal: Journal): ((cut: Cut) => Array<Line>) => {
  const roots = Array.from(
    volume.roots.values(),
    ({ name, node }) => [new Place(name), journal.historyOf(node)] as const
  )
  const noTemporary: Line = { id: 0, path: volume.temporaryDirectory, seed: null }
  const sortedSlots = new Map<History, ReadonlyArray<Slot>>()
  const contentIds = new Map<string, number>()
  const bytesAsText = new TextDecoder("latin1")
  let lastId = 0

  const slotsOf = (history: History): ReadonlyArray<Slot> =>
    remembered(sortedSlots, history, () => {
      const byName = new Map(Array.from(history.slots.values(), (slot) => [slot.at(-1)?.name ?? "", slot]))
      return sortNames([...byName.keys()]).map((name) => byName.get(name) ?? [])
    })

  const lineWith = ({ path, bySeed }: Place, seed: Seed | undefined, key: string = JSON.stringify(seed)): Line =>
    remembered(bySeed, key, () => ({ id: ++lastId, path, seed }))

  const newLine = (place: Place, history: History, version: Version, isEmpty: boolean): Line => {
    const { node, attributes } = history
    const { mode, uid, gid } = attributes[version.attributes - 1] ?? node
    const content = contentOf(replay(history, version), place.path)
    const seed = seedFor(volume, node, place.path, { mode, uid, gid, content, isEmpty })
    if (node.type !== "File") return lineWith(place, seed)
    const text = typeof content === "string" ? content : bytesAsText.decode(content)
    const contentId = remembered(contentIds, text, () => contentIds.size)
    return lineWith(place, seed, `${mode} ${uid} ${gid} ${typeof content} ${contentId}`)
  }

  const lineOf = (place: Place, history: History, version: Version, isEmpty: boolean): Line => {
    const { attributes, resizes, writes, grownTo } = version
    // Most keys are numbers, which are much quicker than text.
    const counts = (2 * writes * (history.resizes.length + 1) + resizes) * history.attributes.length + attributes
    const key = grownTo > 0 ? `${counts} ${grownTo}` : isEmpty ? -counts : counts
    const lines = remembered(place.byVersion, history, () => new Map<number | string, Line>())
    return remembered(lines, key, () => newLine(place, history, version, isEmpty))
  }

  return (cut) => {
    const lines: Array<Line> = []
    const firstNames = new Map<History, string>()
    let hasTemporary = false
    const waiting = roots.toReversed()
    for (let next = waiting.pop(); next !== undefined; next = waiting.pop()) {
      const [place, history] = next
      const { path, children } = place
      const isDirectory = history.node.type === "Directory"
      const before = waiting.length
      for (const slot of isDirectory ? slotsOf(history).toReversed() : []) {
        const binding = cut.bindingOf(slot)
        if (binding?.history === undefined) continue
        const child = remembered(children, binding.name, () => new Place(volume.syntax.child(path, binding.name)))
        waiting.push([child, binding.history])
      }
      const target = firstNames.get(history)
      if (target === undefined && history.isLinked) firstNames.set(history, path)
      const line =
        target === undefined
          ? lineOf(place, history, cut.versionOf(history), isDirectory && waiting.length === before)
          : lineWith(place, { type: "HardLink", target })
      if (line.seed !== undefined) lines.push(line)
      hasTemporary ||= path === noTemporary.path
    }
    return hasTemporary ? lines : [...lines, noTemporary]
  }
}
