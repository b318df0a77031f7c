/** Puts a driver on a Windows disk under the rules of Windows. */
import { intercept, type Interceptors } from "../../system/program.js"
import type { Driver, Task } from "../driver.js"
import { symlinkWithoutType } from "./links.js"
import { windowsRules } from "./rules.js"

/** A worker thread finds its task by name, and so must apply the interceptors itself. */
const intercepted = (driver: Driver, interceptors: Interceptors): Driver => {
  const { run, offload, runBrief } = driver
  const wrap =
    <Input, Output>({ program }: Task<Input, Output>): typeof program =>
    (input) =>
      intercept(interceptors, program(input))
  return {
    ...driver,
    run: (program) => run(() => intercept(interceptors, program())),
    ...(offload && { offload: (task, input, mayStart) => offload({ ...task, program: wrap(task) }, input, mayStart) }),
    ...(runBrief && { runBrief: (task, input) => runBrief({ ...task, program: wrap(task) }, input) })
  }
}

/** `driver`, whose calls answer as libuv does on Windows, made fit for the operations. */
export const onWindows = (driver: Driver): Driver => ({ ...intercepted(driver, windowsRules), waitsForHolders: true })

/** As `onWindows`, for a driver that cannot choose the type of a link. */
export const portableOnWindows = (driver: Driver): Driver =>
  onWindows(intercepted(driver, { symlink: symlinkWithoutType }))
