/**
 * What earlier releases wrote, on Effect 3: the `v1` files come from 90a760d, and `v2` from c82e399, which added `dryRun`
 * and `removed`. Every later release reads these files on both lines, so they never change.
 */
import { Effect, Schema } from "effect"
import { readFileSync } from "node:fs"
import { expect, it } from "vitest"
import * as Errors from "../../src/FileTreeError.js"
import * as Memory from "../../src/MemoryFileSystem.js"
import * as PathSpec from "../../src/PathSpec.js"

const read = (name: string, revive?) => JSON.parse(readFileSync(new URL(name, import.meta.url), "utf8"), revive)

it.each([...read("errors.v1.json"), ...read("errors.v2.json")])(
  "decodes a stored $_tag, and encodes it as it was",
  (stored) => {
    const error = Schema.decodeUnknownSync(Errors.FileTreeError)(stored)
    expect(error).toBeInstanceOf(Errors[stored._tag])
    expect(error.name).toBe(stored._tag)
    expect(error.message).toContain("Cannot ")
    expect(JSON.parse(JSON.stringify(Schema.encodeSync(Errors.FileTreeError)(error)))).toEqual(stored)
  }
)

// JSON has no bytes, so the samples hold them as arrays.
const snapshots = read("snapshots.v1.json", (_, value) => (Array.isArray(value) ? Uint8Array.from(value) : value))

it.each(["unix", "win32"] as const)("seeds a filesystem from a stored %s snapshot", (syntax) => {
  const layer = Memory.layerWith({ files: snapshots[syntax], pathSpec: PathSpec[syntax] })
  expect(Effect.runSync(Effect.provide(Memory.snapshot, layer))).toStrictEqual(snapshots[syntax])
})
