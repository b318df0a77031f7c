import { HttpApp, type FileSystem } from "@effect/platform"
import { expect, it } from "@effect/vitest"
import { Effect } from "effect"
import { MemoryFileSystem } from "effect-filetree"
import { uploads } from "./service.js"

const files = { "/data/acme/a.txt": "old", "/data/other/b.txt": "theirs" }
const memory = MemoryFileSystem.layerWith({ files })

/** Sends a request straight to the router, with no server. */
const send = (method: string, path: string, body?: string) =>
  Effect.gen(function* () {
    const handle = HttpApp.toWebHandlerRuntime(yield* Effect.runtime<FileSystem.FileSystem>())(uploads("/data"))
    const request = new Request(`http://localhost${path}`, { method, body: body ?? null })
    return (yield* Effect.promise(() => handle(request))).status
  })

it.effect("stores an upload", () =>
  Effect.gen(function* () {
    expect(yield* send("PUT", "/tenants/acme/2026/c.txt", "new")).toBe(204)
    expect(yield* MemoryFileSystem.snapshot).toEqual({ ...files, "/data/acme/2026/c.txt": "new" })
  }).pipe(Effect.provide(memory))
)

it.effect("keeps a tenant out of the others' files", () =>
  Effect.gen(function* () {
    expect(yield* send("PUT", "/tenants/acme/..%2Fother%2Fb.txt", "mine")).toBe(400)
    expect(yield* send("DELETE", "/tenants/acme%2F..")).toBe(400)
    expect(yield* MemoryFileSystem.snapshot).toEqual(files)
  }).pipe(Effect.provide(memory))
)

it.effect("does not write through a link that leads to another tenant's files", () => {
  const planted = {
    "/data/alice/note.txt": MemoryFileSystem.symlink("../bob/secret.txt"),
    "/data/alice/shared": MemoryFileSystem.symlink("/data/bob"),
    "/data/bob/secret.txt": "his"
  }
  return Effect.gen(function* () {
    expect(yield* send("PUT", "/tenants/alice/note.txt", "hers")).toBe(400)
    expect(yield* send("PUT", "/tenants/alice/shared/new/note.txt", "hers")).toBe(400)
    expect(yield* MemoryFileSystem.snapshot).toEqual(planted)
    expect(yield* send("DELETE", "/tenants/alice")).toBe(200)
    expect(yield* MemoryFileSystem.snapshot).toEqual({ "/data/bob/secret.txt": "his" })
  }).pipe(Effect.provide(MemoryFileSystem.layerWith({ files: planted })))
})

it.effect("keeps the old file when the disk is full", () =>
  Effect.gen(function* () {
    yield* MemoryFileSystem.inject({ syscall: "write", code: "ENOSPC" })
    expect(yield* send("PUT", "/tenants/acme/a.txt", "new")).toBe(507)
    expect(yield* MemoryFileSystem.snapshot).toEqual(files)
  }).pipe(Effect.provide(memory))
)

it.effect("removes a tenant, though a file is busy at first", () =>
  Effect.gen(function* () {
    yield* MemoryFileSystem.inject({ syscall: "unlink", path: "/data/acme/a.txt", code: "EBUSY", times: 2 })
    expect(yield* send("DELETE", "/tenants/acme")).toBe(200)
    expect(yield* MemoryFileSystem.snapshot).toEqual({ "/data/other/b.txt": "theirs" })
  }).pipe(Effect.provide(memory))
)
