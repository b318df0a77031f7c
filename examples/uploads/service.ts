/** An HTTP service that stores each tenant's uploads under one root. It knows no disk, only `FileSystem`. */
import { type FileSystem, HttpRouter, HttpServerRequest, HttpServerResponse } from "@effect/platform"
import { Effect, Schedule } from "effect"
import { ConfinedFileSystem, FileTree, FileTreeError } from "effect-filetree"

/** The tenant's name becomes part of a root, and a root is trusted. So it has to be one plain name. */
const tenantOf: Effect.Effect<string, FileTreeError.PathError, HttpRouter.RouteContext> = Effect.flatMap(
  HttpRouter.params,
  ({ tenant = "" }) =>
    /^[\w-]+$/.test(tenant)
      ? Effect.succeed(tenant)
      : Effect.fail(new FileTreeError.PathError({ path: tenant, syscall: "open", reason: "Refused" }))
)

const STATUS: Partial<Record<FileTreeError.Reason, number>> = {
  Refused: 400,
  InvalidPath: 400,
  NameTooLong: 400,
  SymlinkLoop: 400,
  IsADirectory: 409,
  NotADirectory: 409,
  NoSpace: 507
}

const failWith = (reason: FileTreeError.Reason): HttpServerResponse.HttpServerResponse =>
  HttpServerResponse.unsafeJson({ reason }, { status: STATUS[reason] ?? 500 })

/** `PUT /tenants/:tenant/<file>` stores a file, and `DELETE /tenants/:tenant` removes all of a tenant's. */
export const uploads = (root: string): HttpRouter.HttpRouter<unknown, FileSystem.FileSystem> =>
  HttpRouter.empty.pipe(
    HttpRouter.put(
      "/tenants/:tenant/*",
      Effect.gen(function* () {
        const { stream } = yield* HttpServerRequest.HttpServerRequest
        const { "*": file = "" } = yield* HttpRouter.params
        const home = yield* FileTree.ensureDirectory(`${root}/${yield* tenantOf}`)
        // The file's name needs no check: neither `..` nor a link can lead out of the tenant's directory.
        yield* FileTree.writeAtomic(file, stream, { parents: true }).pipe(ConfinedFileSystem.within(home))
        return HttpServerResponse.empty({ status: 204 })
      })
    ),
    HttpRouter.del(
      "/tenants/:tenant",
      Effect.gen(function* () {
        const { removed } = yield* FileTree.removeTree(`${root}/${yield* tenantOf}`, { retry: Schedule.recurs(3) })
        return HttpServerResponse.unsafeJson({ removed })
      })
    ),
    HttpRouter.catchTags({
      PathError: ({ reason }) => failWith(reason),
      MakePathError: ({ failures }) => failWith(failures[0].reason),
      RemoveTreeError: (error) =>
        Effect.as(
          Effect.logError(error.message),
          HttpServerResponse.unsafeJson(
            { stayed: error.failures.length },
            { status: FileTreeError.isTransient(error) ? 503 : 500 }
          )
        )
    })
  )
