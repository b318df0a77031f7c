import { Effect } from "effect"
import { describe, expect, it } from "vitest"
import * as Confined from "../../src/ConfinedFileSystem.js"
import * as FileTree from "../../src/FileTree.js"
import * as Memory from "../../src/MemoryFileSystem.js"

const files = { "/app/config.json": "old", "/app/other.json": "old", "/app/new/config.json": "new" }

const WRITERS = {
  copyFile: (name) => FileTree.copyFile("/app/new/config.json", `/app/${name}`),
  writeAtomic: (name) => FileTree.writeAtomic(`/app/${name}`, "new"),
  "a confined writeAtomic": (name) => Confined.within("/app")(FileTree.writeAtomic(name, "new"))
}

describe.each(Object.entries(WRITERS))("%s", (_, write) => {
  it.each(["/app/config.json", /app\/config\.json$/])("meets a fault on %s, and a neighbour does not", (path) =>
    Effect.gen(function* () {
      yield* Memory.inject({ syscall: "write", path, code: "ENOSPC" })
      const error = yield* Effect.flip(write("config.json"))
      expect((error.failures?.[0] ?? error).reason).toBe("NoSpace")
      yield* write("other.json")
      expect(yield* Memory.snapshot).toEqual({ ...files, "/app/other.json": "new" })
    }).pipe(Effect.provide(Memory.layerWith({ files })), Effect.runPromise)
  )
})
