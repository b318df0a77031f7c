/** Describes a volume as the fewest seeds that make it again. */
import { shown } from "../../service/arguments.js"
import { ErrnoError, InvalidArgument, outcomeOf } from "../../service/errors.js"
import { type Content, MAX_STORED } from "./content.js"
import { type Entry, type Inode, isDirectory } from "./inode.js"
import { ROOT } from "./permissions.js"
import { Resolution } from "./resolver.js"
import { type Attributes, defaultMode, type Files, fileSeed, type Seed, textOf } from "./seedFormat.js"
import { childrenOf } from "./syscalls/queries.js"
import type { Volume } from "./volume.js"

/** A snapshot holds every byte, a hole's too. So one file can be too large for it and yet take no space. */
const contentOf = (content: Content, path: string): string | Uint8Array => {
  const { size, stored } = content
  if (size > MAX_STORED) {
    throw new InvalidArgument(
      `${shown(path)} is ${size} bytes long, and a snapshot holds at most ${MAX_STORED} of one file: truncate or remove it first`
    )
  }
  const bytes = content.view(0, stored)
  const text = size === stored ? textOf(bytes) : undefined
  if (text !== undefined) return text
  const copy = new Uint8Array(size)
  copy.set(bytes)
  return copy
}

const unusualAttributes = (volume: Volume, { type, mode, uid, gid }: Inode, path: string): Attributes => ({
  ...(mode !== defaultMode(volume, type, path) && { mode }),
  ...(uid !== volume.user.uid && { uid }),
  ...(gid !== volume.user.gid && { gid })
})

/** Nothing for a directory that is implied. */
const seedFor = (volume: Volume, node: Inode, path: string): Seed | undefined => {
  const attributes = unusualAttributes(volume, node, path)
  const isUsual = Object.keys(attributes).length === 0
  switch (node.type) {
    case "File":
      return fileSeed(contentOf(node.content, path), attributes)
    case "SymbolicLink":
      return { type: "SymbolicLink", target: node.target, ...attributes }
    case "Directory": {
      const isImplied = node.children.size > 0 || path === volume.temporaryDirectory
      return isUsual && isImplied ? undefined : { type: "Directory", ...attributes }
    }
  }
}

/** The seeds of all that the volume holds, by absolute path. It needs no permission and changes no time. */
export const snapshotOf = (volume: Volume): Files => {
  // No key can be `__proto__`: each starts with a root.
  const files: Record<string, Seed> = {}
  const firstNames = new Map<Inode, string>()
  const waiting: Array<Entry> = [...volume.roots.values()].reverse()
  for (let entry = waiting.pop(); entry !== undefined; entry = waiting.pop()) {
    const path = volume.pathOf(entry)
    const target = firstNames.get(entry.node)
    const seed: Seed | undefined =
      target === undefined ? seedFor(volume, entry.node, path) : { type: "HardLink", target }
    if (seed !== undefined) files[path] = seed
    if (target === undefined && entry.node.names > 1) firstNames.set(entry.node, path)
    if (isDirectory(entry)) for (const child of childrenOf(volume, entry).reverse()) waiting.push(child)
  }
  const temporary = outcomeOf(() => new Resolution(volume, ROOT).entry(volume.temporaryDirectory, false))
  if (temporary instanceof ErrnoError) files[volume.temporaryDirectory] = null
  return files
}
