/** An HTTP service that stores each tenant's uploads under one root. It knows no disk, only `FileSystem`. */
import { type FileSystem, HttpServerRequest, HttpServerResponse } from "@effect/platform"
import { Effect, Schedule, Schema, type Scope } from "effect"
import { ConfinedFileSystem, FileTree, FileTreeError } from "effect-filetree"

type Response = HttpServerResponse.HttpServerResponse
type Services = FileSystem.FileSystem | HttpServerRequest.HttpServerRequest | Scope.Scope
type Handler = (home: string, file: string) => Effect.Effect<Response, unknown, Services>

/** The most bytes that one tenant keeps. Beyond that, the oldest uploads go. */
export const QUOTA = 1_000_000

// `trim` takes such a name for a write that is under way, and would not count it.
const RESERVED = /(?:^|[\\/])\.filetree-/i

// The file's name needs no other check: neither `..` nor a link can lead out of the tenant's directory.
const store: Handler = (home, file) =>
  Effect.gen(function* () {
    const request = yield* HttpServerRequest.HttpServerRequest
    if (RESERVED.test(file)) return HttpServerResponse.empty({ status: 400 })
    const fits = Number(request.headers["content-length"]) <= QUOTA
    if (!fits) return HttpServerResponse.empty({ status: 413 })
    // The body is read first, so that a slow client holds no lock, and a failed write can still be answered.
    const body = new Uint8Array(yield* request.arrayBuffer)
    // Uploads run side by side, also in several processes, but never beside the removal of their tenant.
    yield* FileTree.lock(`${home}.lock`, { shared: true })
    yield* FileTree.ensureDirectory(home)
    yield* FileTree.writeAtomic(file, body, { parents: true }).pipe(ConfinedFileSystem.within(home))
    yield* FileTree.trim(home, { maxBytes: QUOTA, unit: "file", pruneEmpty: true })
    return HttpServerResponse.empty({ status: 204 })
  })

// The body is read after the handler has ended, so the root stays open for the request's whole scope.
const serve: Handler = (home, file) =>
  Effect.gen(function* () {
    const fs = yield* ConfinedFileSystem.make(home, { readOnly: true })
    const isFile = yield* Effect.match(fs.stat(file), {
      onSuccess: ({ type }) => type === "File",
      onFailure: () => false
    })
    return isFile ? HttpServerResponse.stream(fs.stream(file)) : HttpServerResponse.empty({ status: 404 })
  })

const usage: Handler = (home) =>
  Effect.flatMap(FileTree.sizeOf(home, { onlyFiles: true }), ({ files, bytes }) =>
    HttpServerResponse.json({ files, bytes })
  )

const forget: Handler = (home) =>
  Effect.gen(function* () {
    yield* FileTree.lock(`${home}.lock`)
    const { removed } = yield* FileTree.removeTree(home, { retry: Schedule.recurs(3) })
    return yield* HttpServerResponse.json({ removed })
  })

const STATUS: Partial<Record<FileTreeError.Reason, number>> = {
  Refused: 400,
  InvalidPath: 400,
  NameTooLong: 400,
  SymlinkLoop: 400,
  NotFound: 404,
  IsADirectory: 409,
  NotADirectory: 409,
  Busy: 503,
  NoSpace: 507
}

const answerTo = (error: unknown): Response => {
  const reason = Schema.is(FileTreeError.FileTreeError)(error) ? FileTreeError.failuresOf(error)[0].reason : "Unknown"
  return HttpServerResponse.text(reason, { status: STATUS[reason] ?? 500 })
}

const FOR_TENANT: Partial<Record<string, Handler>> = { GET: usage, DELETE: forget }
const FOR_FILE: Partial<Record<string, Handler>> = { GET: serve, PUT: store }

/** `PUT /<tenant>/<file>` stores a file, and `GET` gives it back. `GET /<tenant>` adds up a tenant's, and `DELETE` removes them. */
export const uploads = (root: string): Effect.Effect<Response, never, Services> =>
  Effect.gen(function* () {
    const { method, url } = yield* HttpServerRequest.HttpServerRequest
    // The tenant's name becomes part of a root, and a root is trusted. So it has to be one plain name.
    const [, tenant, file] = /^\/([\w-]+)(?:\/([^?]+))?$/.exec(url) ?? []
    const handler = (file === undefined ? FOR_TENANT : FOR_FILE)[method]
    if (tenant === undefined || !handler) return HttpServerResponse.empty({ status: 400 })
    return yield* handler(`${root}/${tenant}`, yield* Effect.try(() => decodeURIComponent(file ?? "")))
  }).pipe(Effect.match({ onSuccess: (response) => response, onFailure: answerTo }))
