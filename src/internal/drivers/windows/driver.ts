/** Puts a driver on a Windows disk under the rules of Windows. */
import * as Effect from "effect/Effect"
import type { FileSystem } from "../../effect/index.js"
import { ACCESS_DENIED } from "../../system/errno.js"
import { intercept, type Interceptors } from "../../system/program.js"
import type { Driver, Task } from "../driver.js"
import { errnoOfPlatform } from "../platformErrno.js"
import { symlinkWithoutType } from "./links.js"
import { windowsRules } from "./rules.js"

/** A worker thread finds its task by name, and so must apply the interceptors itself. */
const intercepted = (driver: Driver, interceptors: Interceptors): Driver => {
  const { run, offload } = driver
  const wrap = <Input, Output>(task: Task<Input, Output>): Task<Input, Output> => ({
    ...task,
    program: (input) => intercept(interceptors, task.program(input))
  })
  return {
    ...driver,
    run: (program) => run(intercept(interceptors, program)),
    ...(offload && { offload: (task, input, mayStart) => offload(wrap(task), input, mayStart) })
  }
}

/** `driver`, whose calls answer as libuv does on Windows, made fit for the operations. */
export const onWindows = (driver: Driver): Driver => ({ ...intercepted(driver, windowsRules), waitsForHolders: true })

/** As `onWindows`, for a driver that cannot choose the type of a link. */
export const portableOnWindows = (driver: Driver): Driver =>
  onWindows(intercepted(driver, { symlink: symlinkWithoutType }))

/** A test may seed the path of the running program, but not with this many bytes. */
const SMALLER_THAN_NODE = 16_384

/**
 * Whether a `FileSystem` is the disk of a Windows machine, and not memory with Windows paths. Only the disk holds
 * Node's own file, and only there can the permission model deny a look at it.
 */
export const isWindowsDisk = (fs: FileSystem): Effect.Effect<boolean> =>
  globalThis.process?.platform === "win32"
    ? Effect.match(fs.stat(process.execPath), {
        onSuccess: ({ size }) => Number(size) > SMALLER_THAN_NODE,
        onFailure: (error) => errnoOfPlatform("stat", error).code === ACCESS_DENIED
      })
    : Effect.succeed(false)
