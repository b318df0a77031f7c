/** The usual case of an atomic write, straight on `node:fs`. */
import * as fs from "node:fs"
import * as Effect from "effect/Effect"
import { sameOwner } from "../../system/modes.js"
import type { NewFile, QuickWrites } from "../driver.js"
import { native } from "./anchor.js"
import { EXACT, statusOf } from "./status.js"
import { runOnPool } from "./onPool.js"
import { quietly, step, type Steps } from "./steps.js"

const { O_CREAT, O_EXCL, O_RDONLY, O_WRONLY } = fs.constants

function* fill(descriptor: number, { content, mode, owner, sync }: NewFile): Steps<boolean> {
  const status = statusOf(yield* step("fstat", descriptor, EXACT))
  // Before any content, which the mode may show to the wrong group.
  if (owner !== undefined && !sameOwner(status, owner)) return false
  const bytes = typeof content === "string" ? Buffer.from(content) : content
  for (let at = 0; at < bytes.length;) at += yield* step("write", descriptor, bytes, at, bytes.length - at, at)
  // After the content, since a write clears the set-id bits.
  if (mode !== undefined && mode !== status.mode) yield* step("fchmod", descriptor, mode)
  if (sync) yield* step("fsync", descriptor)
  return true
}

function* create(path: string, file: NewFile): Steps<boolean> {
  const descriptor = yield* step("open", native(path), O_WRONLY | O_CREAT | O_EXCL, (file.mode ?? 0o666) & 0o777)
  let isWhole = false
  try {
    let isFilled: boolean
    try {
      isFilled = yield* fill(descriptor, file)
    } finally {
      // A network disk may report a failed write only here.
      yield* step("close", descriptor)
    }
    return (isWhole = isFilled)
  } finally {
    if (!isWhole) yield* quietly(step("unlink", native(path)))
  }
}

function* syncDirectory(path: string): Steps<void> {
  const descriptor = yield* step("open", native(path), O_RDONLY, 0)
  try {
    yield* step("fsync", descriptor)
  } finally {
    yield* step("close", descriptor)
  }
}

/** For a driver that is anchored, and so neither on Windows nor under the permission model. */
export const quickWrites: QuickWrites = {
  create: (path, file) =>
    Effect.map(
      runOnPool("open", () => create(path, file)),
      (outcome) => outcome === true
    ),
  sync: (path) => runOnPool("fsync", () => syncDirectory(path))
}
