/** An HTTP service that stores each tenant's uploads under one root. It knows no disk, only `FileSystem`. */
import { type FileSystem, HttpRouter, HttpServerRequest, HttpServerResponse } from "@effect/platform"
import { Effect, Schedule } from "effect"
import { FileTree, FileTreeError, Host } from "effect-filetree"

const refuse = (path: string): FileTreeError.PathError =>
  new FileTreeError.PathError({ path, syscall: "resolveWithin", reason: "Refused" })

/** The tenant's directory, or the file in it that the request names. Both come from the network. */
const locate = (
  root: string
): Effect.Effect<string, FileTreeError.PathError, FileSystem.FileSystem | HttpRouter.RouteContext> =>
  Effect.gen(function* () {
    const spec = yield* Host.pathSpec
    const { tenant = "", "*": file } = yield* HttpRouter.params
    // "." would lie within the root too, and be everybody's directory.
    if (!/^[\w-]+$/.test(tenant)) return yield* refuse(tenant)
    const home = yield* spec.resolveWithin(root, tenant)
    if (file === undefined) return home
    const path = yield* spec.resolveWithin(home, file)
    return spec.equals(path, home) ? yield* refuse(file) : path
  })

const STATUS: Partial<Record<FileTreeError.Reason, number>> = {
  Refused: 400,
  InvalidPath: 400,
  NameTooLong: 400,
  IsADirectory: 409,
  NotADirectory: 409,
  NoSpace: 507
}

/** `PUT /tenants/:tenant/<file>` stores a file, and `DELETE /tenants/:tenant` removes all of a tenant's. */
export const uploads = (root: string): HttpRouter.HttpRouter<unknown, FileSystem.FileSystem> =>
  HttpRouter.empty.pipe(
    HttpRouter.put(
      "/tenants/:tenant/*",
      Effect.gen(function* () {
        const { stream } = yield* HttpServerRequest.HttpServerRequest
        yield* FileTree.writeAtomic(yield* locate(root), stream, { parents: true })
        return HttpServerResponse.empty({ status: 204 })
      })
    ),
    HttpRouter.del(
      "/tenants/:tenant",
      Effect.gen(function* () {
        const { removed } = yield* FileTree.removeTree(yield* locate(root), { retry: Schedule.recurs(3) })
        return HttpServerResponse.unsafeJson({ removed })
      })
    ),
    HttpRouter.catchTags({
      PathError: ({ reason }) => HttpServerResponse.unsafeJson({ reason }, { status: STATUS[reason] ?? 500 }),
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
