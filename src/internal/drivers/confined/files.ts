/** The methods that open a file, and may have to make it. */
import * as Effect from "effect/Effect"
import { catchAll, type OpenFlag, type OpenOptions, platformError } from "../../effect/index.js"
import { shown } from "../../service/arguments.js"
import type { MethodEffect } from "../../service/systemError.js"
import { failedWith } from "../../system/errno.js"
import { call } from "../../system/program.js"
import { MOST_RACES } from "../../system/scratch.js"
import { errnoOfPlatform } from "../platformErrno.js"
import { requireFreeFile } from "./calls.js"
import type { Confinement, MethodCall } from "./confinement.js"
import type { Location } from "./resolve.js"

/** For each flag that may make a file, the one that makes it or fails. Such an `open` follows no link. */
const EXCLUSIVE: ReadonlyMap<OpenFlag, OpenFlag> = new Map([
  ["w", "wx"],
  ["w+", "wx+"],
  ["a", "ax"],
  ["a+", "ax+"]
])

const ALREADY_EXCLUSIVE: ReadonlySet<OpenFlag> = new Set(EXCLUSIVE.values())

/** Runs `use` on the file that a path leads to, or on its free name. If that is taken meanwhile, it starts again. */
const onCreatable = <A, R>(
  confinement: Confinement,
  request: MethodCall,
  subject: { readonly path: string; readonly noFollow?: boolean | undefined },
  use: (path: string, location: Location) => MethodEffect<A, R>,
  tries: number = MOST_RACES
): MethodEffect<A, R> =>
  catchAll(confinement.onFile(request, { ...subject, goal: "creatable", changes: true }, use), (error) =>
    tries > 1 && failedWith(errnoOfPlatform("open", error), "EEXIST")
      ? onCreatable(confinement, request, subject, use, tries - 1)
      : Effect.fail(error)
  )

/** Runs a method that opens `path` with a flag. `use` gets the path and the flag to pass beneath. */
export const opening = <A, R>(
  confinement: Confinement,
  method: string,
  path: string,
  { flag = "r", noFollow }: OpenOptions<OpenFlag>,
  use: (path: string, flag: OpenFlag) => MethodEffect<A, R>
): MethodEffect<A, R> => {
  const request: MethodCall = { method, syscall: "open", path }
  const exclusive = EXCLUSIVE.get(flag)
  if (exclusive !== undefined) {
    return onCreatable(confinement, request, { path, noFollow }, (found, { file }) =>
      use(found, file === undefined ? exclusive : flag)
    )
  }
  if (flag === "r" || flag === "r+") {
    const subject = { path, goal: "target", changes: flag === "r+", noFollow } as const
    return confinement.onFile(request, subject, (found) => use(found, flag))
  }
  if (!ALREADY_EXCLUSIVE.has(flag)) {
    const description = `${shown(flag)} is not an open flag`
    return Effect.fail(platformError({ kind: "BadArgument", method, description }))
  }
  return confinement.onFile(request, { path, goal: "name", changes: true }, (found, location) => {
    const checked = confinement.runBeneath(request, () => requireFreeFile(confinement.root, location))
    return Effect.flatMap(checked, () => use(found, flag))
  })
}

/** The failures that come after the destination was opened and emptied. Node then removes it. */
const SPOILED = ["EISDIR", "ENOSPC", "EDQUOT", "EFBIG", "EIO"]

/** The service's `copyFile`. It follows a link at either path, so it is handed two pinned files. */
export const copyFile = (confinement: Confinement, from: string, to: string): MethodEffect<void> => {
  const { files, driver } = confinement
  const request: MethodCall = { method: "copyFile", syscall: "copyfile", path: from, dest: to }

  const copyFrom = (source: string, isNew: boolean): MethodEffect<void> =>
    onCreatable(confinement, request, { path: to }, (destination, { file, nameAddress }) => {
      if (file === undefined) {
        const created = confinement.runBeneath(request, () => call("create", nameAddress, 0o600))
        return Effect.flatMap(created, () => copyFrom(source, true))
      }
      return Effect.tapError(files.copyFile(source, destination), (error) =>
        isNew || (file.status.type === "File" && failedWith(errnoOfPlatform("copyfile", error), ...SPOILED))
          ? driver.run(() => call("unlink", to))
          : Effect.void
      )
    })

  return confinement.onFile(request, { path: from, goal: "target" }, (source, { file }) =>
    // A source that cannot be read fails before anything is made. A FIFO is not opened twice.
    file?.status.type === "FIFO"
      ? copyFrom(source, false)
      : Effect.andThen(Effect.scoped(files.open(source)), copyFrom(source, false))
  )
}
