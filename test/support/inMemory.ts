/** Tests that need memory's faults, on its own driver and on the portable one. */
import { describe, it } from "@effect/vitest"
import { Effect } from "effect"
import * as Memory from "../../src/MemoryFileSystem.js"
import { mapFileSystem } from "./setups.js"

/** Declares tests once for each of the two drivers. The working directory is `/w`. */
export const onMemoryDrivers = (declare: (test: (name: string, options: Memory.Options, body) => void) => void) =>
  describe.each([
    ["memory", (layer) => layer],
    ["portable", (layer) => mapFileSystem(layer, (fs) => ({ ...fs }))]
  ])("%s", (_, wrap) =>
    declare((name, options, body) =>
      it.effect(name, () => Effect.provide(Effect.gen(body), wrap(Memory.layerWith({ cwd: "/w", ...options }))))
    )
  )
