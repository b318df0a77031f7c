import type * as Effect from "effect/Effect"
import type { FileSystem } from "../../effect/index.js"
import { intercept, type Program } from "../../system/program.js"
import type { Addressing, Driver, Task } from "../driver.js"
import { confinedCalls } from "./calls.js"
import type { Root } from "./root.js"

/** Addresses mean the same inside, so a root within this one reaches its files directly, and has to keep our rules. */
const addressingInside = (root: Root, beneath: Addressing, files: FileSystem): Addressing => ({
  ...beneath,
  fileSystem: files,
  readOnly: root.readOnly,
  isHazard: (name) => root.isHazard(name),
  // The paths of events would have the other separator.
  watchesExactly: beneath.watchesExactly === true && root.beneath.style === "unix"
})

/**
 * The driver inside a root, where `files` is the `FileSystem` beneath that accepts addresses. Its members are listed one
 * by one, since any other might take an outer path.
 */
export const confinedDriver = (root: Root, files: FileSystem): Driver => {
  const { beneath } = root
  const { addressing, offload, lookUp } = beneath
  const calls = confinedCalls(root)
  const run = <A>(program: Program<A>): Effect.Effect<A> => beneath.run(intercept(calls, program))
  const trustsPins = root.anchored && beneath.style === "unix" && !root.readOnly
  return {
    style: "unix",
    anchored: root.anchored,
    ...(addressing && { addressing: addressingInside(root, addressing, files) }),
    lanes: beneath.lanes,
    waitsForHolders: beneath.waitsForHolders,
    run,
    ...(offload && {
      offload: <Input, Output>(task: Task<Input, Output>, input: Input, mayStart: boolean) =>
        trustsPins && task.staysBelowPins ? offload(task, input, mayStart) : run(task.program(input))
    }),
    ...(lookUp && { lookUp })
  }
}
