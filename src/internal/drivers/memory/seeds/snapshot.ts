/** Describes a volume, or a folder of any `FileSystem`, as the fewest seeds that make it again. */
import * as Effect from "effect/Effect"
import { PathError } from "../../../../FileTreeError.js"
import { FileSystem } from "../../../effect/index.js"
import { childOf } from "../../../path/spelling.js"
import { shown } from "../../../service/arguments.js"
import { ErrnoError, InvalidArgument, outcomeOf } from "../../../service/errors.js"
import { sortNames } from "../../../service/utf8.js"
import { checkPath, unnameable } from "../../../system/failure.js"
import { unpack } from "../../../system/listing.js"
import type { Owner } from "../../../system/modes.js"
import { call } from "../../../system/program.js"
import { currentDriver } from "../../current.js"
import { errnoOfPlatform } from "../../platformErrno.js"
import { failOn, pathError, runOrFail } from "../../raise.js"
import { type FileContent, type Entry, type Inode, isDirectory, MAX_STORED } from "../inode.js"
import { ROOT } from "../permissions.js"
import { present, Resolution } from "../resolver.js"
import type { Volume } from "../volume.js"
import { type Attributes, defaultMode, type Files, fileSeed, type Seed, textOf, USUAL_MODES } from "./format.js"

/** A snapshot holds every byte, a hole's too. So one file can be too large for it and yet take no space. */
export const contentOf = (content: FileContent, path: string): string | Uint8Array => {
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

/** All that a snapshot shows of a node and that can change. */
interface NodeState extends Owner {
  readonly mode: number
  readonly content: string | Uint8Array
  readonly isEmpty: boolean
}

const stateOf = (node: Inode, path: string): NodeState => ({
  mode: node.mode,
  uid: node.uid,
  gid: node.gid,
  content: node.type === "File" ? contentOf(node.content, path) : "",
  isEmpty: node.type === "Directory" && node.children.size === 0
})

/** The seed of a node, by default as it is now. Nothing for a directory that is implied. */
export const seedFor = (
  volume: Volume,
  node: Inode,
  path: string,
  { mode, uid, gid, content, isEmpty }: NodeState = stateOf(node, path)
): Seed | undefined => {
  const attributes: Attributes = {
    ...(mode !== defaultMode(volume, node.type, path) && { mode }),
    ...(uid !== volume.user.uid && { uid }),
    ...(gid !== volume.user.gid && { gid })
  }
  switch (node.type) {
    case "File":
      return fileSeed(content, attributes)
    case "SymbolicLink":
      return { type: "SymbolicLink", target: node.target, ...attributes }
    case "Directory": {
      const isImplied = !isEmpty || path === volume.temporaryDirectory
      return isImplied && Object.keys(attributes).length === 0 ? undefined : { type: "Directory", ...attributes }
    }
    default:
      return undefined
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
    if (!isDirectory(entry)) continue
    for (const { name } of volume.list(entry).reverse()) waiting.push(present(volume.child(entry, name)))
  }
  const temporary = outcomeOf(() => new Resolution(volume, ROOT).entry(volume.temporaryDirectory, false))
  if (temporary instanceof ErrnoError) files[volume.temporaryDirectory] = null
  return files
}

/** An entry's path, and its key among the seeds. */
interface FoundSeed {
  readonly path: string
  readonly key: string
}

/** All below `root`, as the fewest seeds that make it again. Owners and times are left out. */
export const seedsFrom = (root: string): Effect.Effect<Files, PathError, FileSystem> =>
  Effect.gen(function* () {
    yield* failOn(checkPath(root, "scandir"))
    const fs = yield* FileSystem
    const driver = yield* currentDriver
    const { style } = driver
    const firstKeys = new Map<string, string>()
    const waiting: Array<FoundSeed> = []

    /** Puts a directory's entries next in line, and gives their number. */
    const enter = (directory: string, prefix: string): Effect.Effect<number, PathError> =>
      Effect.gen(function* () {
        const entries = unpack(yield* runOrFail(driver, directory, () => call("scandir", directory)))
        const lost = entries.find(({ type }) => type === "Unnameable")
        yield* failOn(lost && unnameable(childOf(style, directory, lost.name), "lstat"))
        for (const name of sortNames(entries.map((entry) => entry.name)).reverse()) {
          waiting.push({ path: childOf(style, directory, name), key: prefix + name })
        }
        return entries.length
      })

    /** Nothing for a directory that is implied. */
    const seedOf = ({ path, key }: FoundSeed): Effect.Effect<Seed | undefined, PathError> =>
      Effect.gen(function* () {
        const { type, mode, id, links } = yield* runOrFail(driver, path, () => call("lstat", path))
        if (type === "SymbolicLink")
          return { type, target: yield* runOrFail(driver, path, () => call("readlink", path)) }
        if (type !== "File" && type !== "Directory") {
          const description = `a seed cannot be a ${type}`
          return yield* Effect.fail(new PathError({ path, syscall: "open", reason: "InvalidArgument", description }))
        }
        const isUsual = mode === USUAL_MODES[type]
        const attributes = isUsual ? {} : { mode }
        if (type === "Directory") {
          return (yield* enter(path, `${key}/`)) > 0 && isUsual ? undefined : { type, ...attributes }
        }
        const target = firstKeys.get(id)
        if (target !== undefined) return { type: "HardLink", target }
        if (links > 1) firstKeys.set(id, key)
        const bytes = yield* Effect.mapError(fs.readFile(path), (error) =>
          pathError(path, errnoOfPlatform("open", error))
        )
        return fileSeed(textOf(bytes) ?? new Uint8Array(bytes), attributes)
      })

    const seeds: Array<readonly [string, Seed]> = []
    yield* enter(root, "")
    for (let found = waiting.pop(); found !== undefined; found = waiting.pop()) {
      const seed = yield* seedOf(found)
      if (seed !== undefined) seeds.push([found.key, seed])
    }
    return Object.fromEntries(seeds)
  })
