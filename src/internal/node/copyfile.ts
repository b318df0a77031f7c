/**
 * Copies one file. Node's own `copyFile` follows links, fills holes, copies set-id bits whoever owns the copy, fails
 * where `chmod` does, and from libuv 1.49 gives the copy away. So it is used only where none of that can happen.
 */
import * as fs from "node:fs"
import type { Copied } from "../driver/calls.js"
import { modeForCopy, sameOwner, wasDeclined } from "../driver/modes.js"
import { errnoOf } from "../driver/program.js"
import { chunkSizeFor, dataExtents, mayHaveHoles } from "../driver/regularFiles.js"
import { addressOf, native } from "./anchor.js"
import { chmodOpen } from "./chmod.js"
import { statusAt } from "./identity.js"
import { readChunk, type RegularFile, requireRegular, withRegularFile } from "./regularFile.js"
import { EXACT } from "./status.js"
import { quietly, step, type Steps, tolerating } from "./steps.js"

const { COPYFILE_EXCL, O_CREAT, O_EXCL, O_WRONLY } = fs.constants
const OWNER_WRITE = 0o200

/** From this size on, a copy inside the kernel repays opening both files again. */
const LARGE = 128 * 1024

const isDeclined = (error: unknown): boolean => wasDeclined(errnoOf("chmod", error))

function* copyByChunks(source: RegularFile, target: number, keepHoles: boolean): Steps<void> {
  const buffer = Buffer.allocUnsafe(chunkSizeFor(Number(source.stats.size)))
  for (let position = 0; ; position += buffer.length) {
    const chunk = yield* readChunk(source, buffer, position)
    for (const { start, end } of keepHoles ? dataExtents(chunk) : [{ start: 0, end: chunk.length }]) {
      for (let at = start; at < end;) at += yield* step("write", target, chunk, at, end - at, position + at)
    }
    if (chunk.length === buffer.length) continue
    if (keepHoles) yield* step("ftruncate", target, position + chunk.length)
    return
  }
}

function* copyInKernel(source: RegularFile, target: number): Steps<true> {
  yield* step("copyFile", native(addressOf(source.descriptor)), native(addressOf(target)), 0)
  return true
}

// No generator function is made inside this one: V8 gives each a prototype of its own, which slows a small copy by a fifth.
function* copyOpenFile(anchored: boolean, source: RegularFile, from: string, to: string): Steps<Copied> {
  const original = statusAt(from, source.stats)
  const keepHoles = mayHaveHoles(original.size, Number(source.stats.blocks))
  const suitsKernel = anchored && !keepHoles && original.size >= LARGE
  const firstMode = (original.mode & 0o777) | (suitsKernel ? OWNER_WRITE : 0)
  const target = yield* step("open", native(to), O_WRONLY | O_CREAT | O_EXCL, firstMode)
  let isOpen = true
  try {
    // Another owner could make the source set-id at any moment, and libuv would pass that on.
    const isCopied =
      suitsKernel &&
      sameOwner(original, fs.fstatSync(target)) &&
      (yield* tolerating(isDeclined, copyInKernel(source, target)))
    if (!isCopied) yield* copyByChunks(source, target, keepHoles)
    // Both after the content: FAT numbers a file anew once it has some, and a write clears the set-id bits.
    const copy = statusAt(to, fs.fstatSync(target, EXACT))
    const mode = modeForCopy(original, copy)
    if (mode !== copy.mode) yield* tolerating(isDeclined, chmodOpen(target, to, mode))
    // A `close` that fails has still freed the descriptor.
    isOpen = false
    yield* step("close", target)
    return { original, copy: mode === copy.mode ? copy : { ...copy, mode } }
  } catch (error) {
    if (isOpen) yield* quietly(step("close", target))
    yield* quietly(step("unlink", native(to)))
    throw error
  }
}

/** Windows has no set-id bits, and its own copy also carries attributes and alternate streams. */
function* copyOnWindows(from: string, to: string): Steps<Copied> {
  const original = statusAt(from, requireRegular(yield* step("lstat", native(from), EXACT)))
  yield* step("copyFile", native(from), native(to), COPYFILE_EXCL)
  try {
    return { original, copy: statusAt(to, yield* step("lstat", native(to), EXACT)) }
  } catch (error) {
    yield* quietly(step("unlink", native(to)))
    throw error
  }
}

/** The driver's `copyfile`. */
export const copyfile = (anchored: boolean, from: string, to: string): Steps<Copied> =>
  process.platform === "win32"
    ? copyOnWindows(from, to)
    : withRegularFile(from, (source) => copyOpenFile(anchored, source, from, to))
