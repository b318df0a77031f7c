/** Joining the modules into chunks costs users nothing. If it does, look for a top-level value that `scripts/pure.mjs` cannot mark. */
import { expect, it } from "vitest"
import { bundleSize, PROGRAMS } from "../support/bundles.js"

it.each(Object.entries(PROGRAMS))("a bundle of %s is no larger than from separate modules", async (_, program) => {
  expect(await bundleSize(program, "dist")).toBeLessThanOrEqual(await bundleSize(program, ".compiled"))
})
