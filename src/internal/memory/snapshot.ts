/** Describes a volume as the fewest seeds that make it again. */
import type { Content } from "./content.js"
import { ErrnoError, outcomeOf } from "./errors.js"
import { type Entry, type Inode, isDirectory } from "./inode.js"
import { ROOT } from "./permissions.js"
import { Resolution } from "./resolver.js"
import { type Attributes, defaultMode, type Files, type Seed } from "./seedFormat.js"
import { childrenOf } from "./syscalls/queries.js"
import type { Volume } from "./volume.js"

const decoder = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true })
const ESCAPE = 0x1b

/** A control character that text does not use: any but the white space from tab to return, and escape. */
const isBinary = (byte: number): boolean => byte < 0x09 || (byte > 0x0d && byte < 0x20 && byte !== ESCAPE)

const textOrBytes = (content: Content): string | Uint8Array => {
  const bytes = content.view(0, content.size)
  if (bytes.some(isBinary)) return bytes.slice()
  try {
    return decoder.decode(bytes)
  } catch {
    return bytes.slice()
  }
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
      return isUsual ? textOrBytes(node.content) : { type: "File", content: textOrBytes(node.content), ...attributes }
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
