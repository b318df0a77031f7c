import { Effect } from "effect"
import { expect, it } from "vitest"
import { writeAtomic } from "../../src/FileTree.js"
import * as Memory from "../../src/MemoryFileSystem.js"
import { mapFileSystem } from "../support/setups.js"

it("writeAtomic hands a 2 GiB array over in parts that Node accepts", async () => {
  // Never touched, so it takes up no memory.
  const data = new Uint8Array(2 ** 31 + 5)
  const parts = []
  const writeAll = (part) => Effect.sync(() => void parts.push(part))
  const layer = mapFileSystem(Memory.layer, (fs) => ({
    ...fs,
    open: (...args) => Effect.map(fs.open(...args), (file) => ({ sync: file.sync, stat: file.stat, writeAll }))
  }))
  await Effect.runPromise(Effect.provide(writeAtomic("large", data), layer))

  let end = 0
  for (const { byteOffset, length } of parts) {
    expect([byteOffset, length < 2 ** 31]).toEqual([end, true])
    end += length
  }
  expect(end).toBe(data.length)
})
