/** A mount that has stopped answering holds up only the calls that use it. */
import { expect, it } from "vitest"
import { directory } from "../../src/MemoryFileSystem.js"
import { runChild } from "../support/child.js"
import { canBeQuirky, quirky, withMounts } from "../support/mounts.js"
import { inScratch, plant } from "../support/scratch.js"
import { manyFiles } from "../support/setups.js"

const large = "x".repeat(40_000)

it.skipIf(!canBeQuirky).each([
  ["read", "copy", false],
  ["read", "copy", true],
  ["unlink", "remove", false],
  ["unlink", "remove", true],
  ["flush", "copy", false],
  ["flush", "fill", false],
  ["getattr", "inside", false]
] as const)("while %s stalls in a %s (threads are ready: %s), local calls go on", (request, call, warm) =>
  inScratch(async (work) => {
    const files = Object.keys(manyFiles("real/t", 3, 50)).map((path) => [path, large])
    plant(work, { ...Object.fromEntries(files), slow: directory(), "local/file": large, "other/f": "" })
    if (warm) plant(work, manyFiles("large", 1, 1000))
    const mounted = withMounts(quirky(`stalled-${request}`, "real", "slow"))
    const outcome = await runChild("stalled", [JSON.stringify({ call, warm })], mounted)
    expect(outcome).toEqual({ removed: 1, left: ["copy", "new"], wasWaiting: true })
  })
)
