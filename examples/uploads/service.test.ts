import { HttpBody, HttpClient, HttpServer } from "@effect/platform"
import * as NodeHttpServer from "@effect/platform-node/NodeHttpServer"
import { expect, it } from "@effect/vitest"
import { Effect, Layer } from "effect"
import { MemoryFileSystem } from "effect-filetree"
import { QUOTA, uploads } from "./service.js"

const { file, inject, symlink } = MemoryFileSystem
const files = { "/data/acme/a.txt": "old", "/data/other/b.txt": "theirs" }

/** The service on a free port, over these files in memory. */
const serving = (seeds: MemoryFileSystem.Files) =>
  Layer.provideMerge(
    HttpServer.serve(uploads("/data")),
    Layer.merge(NodeHttpServer.layerTest, MemoryFileSystem.layerWith({ files: seeds }))
  )

const put = (path: string, text: string) =>
  Effect.map(HttpClient.put(path, { body: HttpBody.text(text) }), ({ status }) => status)
const get = (path: string) =>
  Effect.flatMap(HttpClient.get(path), (response) => Effect.map(response.text, (body) => [response.status, body]))
const remove = (path: string) => Effect.map(HttpClient.del(path), ({ status }) => status)

const stored = Effect.map(MemoryFileSystem.snapshot, (all) =>
  Object.fromEntries(Object.entries(all).filter(([path]) => !path.endsWith(".lock")))
)

it.effect("stores an upload, and serves it", () =>
  Effect.gen(function* () {
    expect(yield* put("/acme/2026/c.txt", "new")).toBe(204)
    expect(yield* stored).toEqual({ ...files, "/data/acme/2026/c.txt": "new" })
    expect(yield* get("/acme/2026/c.txt")).toEqual([200, "new"])
  }).pipe(Effect.provide(serving(files)))
)

it.effect("keeps a tenant out of the others' files", () =>
  Effect.gen(function* () {
    expect(yield* put("/acme/..%2Fother%2Fb.txt", "mine")).toBe(400)
    expect(yield* get("/acme/..%2Fother%2Fb.txt")).toEqual([404, ""])
    expect(yield* remove("/acme%2F..")).toBe(400)
    expect(yield* stored).toEqual(files)
  }).pipe(Effect.provide(serving(files)))
)

it.effect("follows no link that leads to another tenant's files", () => {
  const planted = {
    "/data/alice/note.txt": symlink("../bob/secret.txt"),
    "/data/alice/shared": symlink("/data/bob"),
    "/data/bob/secret.txt": "his"
  }
  return Effect.gen(function* () {
    expect(yield* get("/alice/note.txt")).toEqual([404, ""])
    expect(yield* put("/alice/note.txt", "hers")).toBe(400)
    expect(yield* put("/alice/shared/new/note.txt", "hers")).toBe(400)
    expect(yield* stored).toEqual(planted)
    expect(yield* remove("/alice")).toBe(200)
    expect(yield* stored).toEqual({ "/data/bob/secret.txt": "his" })
  }).pipe(Effect.provide(serving(planted)))
})

it.effect("drops the oldest upload when the quota is passed", () =>
  Effect.gen(function* () {
    expect(yield* put("/acme/new.txt", "new")).toBe(204)
    expect(yield* stored).toEqual({ "/data/acme/new.txt": "new" })
  }).pipe(Effect.provide(serving({ "/data/acme/2020/big": file("x".repeat(QUOTA), { mtime: new Date(-1) }) })))
)

it.effect("refuses an upload that is larger than the quota", () =>
  Effect.gen(function* () {
    expect(yield* put("/acme/a.txt", "x".repeat(QUOTA + 1))).toBe(413)
    expect(yield* stored).toEqual(files)
  }).pipe(Effect.provide(serving(files)))
)

it.effect("tells a tenant's usage, and takes no name that the quota would miss", () =>
  Effect.gen(function* () {
    for (const name of [".filetree-0123456789abcdef", "a/%2Efiletree-0123456789abcdef/b"]) {
      expect(yield* put(`/acme/${name}`, "hidden")).toBe(400)
    }
    expect(yield* get("/acme")).toEqual([200, '{"files":1,"bytes":3}'])
    expect(yield* get("/nobody")).toEqual([404, "NotFound"])
  }).pipe(Effect.provide(serving(files)))
)

it.effect("keeps the old file when the disk is full", () =>
  Effect.gen(function* () {
    yield* inject({ syscall: "write", path: "/data/acme/a.txt", code: "ENOSPC" })
    expect(yield* put("/acme/a.txt", "new")).toBe(507)
    expect(yield* stored).toEqual(files)
  }).pipe(Effect.provide(serving(files)))
)

it.effect("removes a tenant, though a file is busy at first", () =>
  Effect.gen(function* () {
    yield* inject({ syscall: "unlink", path: "/data/acme/a.txt", code: "EBUSY", times: 2 })
    expect(yield* remove("/acme")).toBe(200)
    expect(yield* stored).toEqual({ "/data/other/b.txt": "theirs" })
  }).pipe(Effect.provide(serving(files)))
)
