/** A mount that has stopped answering holds up only the calls that use it. */
import { expect, it } from "vitest"
import { directory } from "../../src/MemoryFileSystem.js"
import { runChild } from "../support/child.js"
import { canBeQuirky, overlay, quirky, tmpfs, withMounts } from "../support/mounts.js"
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

const WIDE = "wide\u3000space"
const emptyDirectories = (...names: Array<string>) => Object.fromEntries(names.map((name) => [name, directory()]))

it.skipIf(!canBeQuirky).each([
  ["has a wide space in its name", WIDE, false],
  ["lies under an overlay", "over", false],
  ["was detached before the first call", WIDE, true]
])("local calls go on while the working directory's mount stalls, if it %s", (_, inside, detaches) =>
  inScratch(async (work) => {
    plant(work, { ...emptyDirectories("real/t", WIDE, "over", "up", "work"), "local/file": large, "other/f": "" })
    const layered = inside === "over" ? [overlay(`${work}/${WIDE}`, "up", "work", "over")] : []
    const mounted = withMounts(quirky("stalled-getattr", "real", WIDE), ...layered)
    const outcome = await runChild("stalled", [JSON.stringify({ call: "inside", inside, detaches })], mounted)
    expect(outcome).toEqual({ removed: 1, left: ["copy", "new"], wasWaiting: true })
  })
)

it.skipIf(!canBeQuirky)("an open file is local only on a mount of a known type, with no server beneath", () =>
  inScratch(async (work) => {
    plant(work, emptyDirectories("real/memory", WIDE, "gone", "over", "plain", "up1", "work1", "up2", "work2"))
    const mounted = withMounts(
      quirky("quota", "real", WIDE),
      quirky("quota", "real", "gone"),
      tmpfs(`${WIDE}/memory`),
      overlay(`${work}/${WIDE}`, "up1", "work1", "over"),
      overlay(`${work}/real`, "up2", "work2", "plain")
    )
    const local = [".", "plain", `${WIDE}/memory`]
    expect(await runChild("locality", [...local, WIDE, "gone", "over"], mounted)).toEqual([local, local])
  })
)
