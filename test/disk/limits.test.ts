/** The built package in a process of its own: a real user, threads and mounts. */
import * as fs from "node:fs"
import { tmpdir } from "node:os"
import { describe, expect, it } from "vitest"
import { directory, file } from "../../src/MemoryFileSystem.js"
import { runChild } from "../support/child.js"
import { bind, canMount, tmpfs, withMounts } from "../support/mounts.js"
import { inScratch, plant } from "../support/scratch.js"
import { causes, manyFiles } from "../support/setups.js"
import { isRoot, stranger, user } from "../support/user.js"

const call = (request, prefix?) => runChild("call", [JSON.stringify(request)], prefix)

describe.each(["tuned", "stock"])("%s", (layer) => {
  it.skipIf(!isRoot)("for a user who has dropped root for good, safe skips what others own", () =>
    inScratch(async (work) => {
      plant(work, { "t/theirs": file("", stranger), "t/mine": "", "u/none": directory({ mode: 0 }), "u/none/f": "" })
      expect(
        (
          await call({
            layer,
            uid: user.uid,
            calls: [
              ["removeTree", "t", { safe: true }],
              ["removeTree", "u"]
            ]
          })
        ).results
      ).toEqual([
        { removed: 1, skipped: ["t", "t/theirs"], paths: [] },
        { removed: 3, skipped: [], paths: [] }
      ])
    })
  )

  it.skipIf(!canMount)("oneFileSystem skips a mount, and otherwise its mount point is busy", () =>
    inScratch(async (work) => {
      const mounted = withMounts(tmpfs("t/d/m"), ["touch", "t/d/m/f"])
      plant(work, { "t/d/m": directory(), "t/f": "" })
      expect((await call({ layer, calls: [["removeTree", "t", { oneFileSystem: true }]] }, mounted)).results).toEqual([
        { removed: 1, skipped: ["t", "t/d", "t/d/m"], paths: [] }
      ])
      expect(causes((await call({ layer, calls: [["removeTree", "t"]] }, mounted)).results[0])).toEqual([
        ["t/d/m", "Busy"]
      ])
    })
  )

  it.skipIf(!canMount)("does not enter the working directory's parent through a bind mount in the tree", () =>
    inScratch(async (work) => {
      plant(work, { "t/m": directory() })
      const { results } = await call(
        { layer, uid: user.uid, calls: [["removeTree", "t"]] },
        withMounts(bind("..", "t/m"))
      )
      expect(causes(results[0])).toEqual([["t/m", "Refused"]])
    })
  )

  it.skipIf(!isRoot)("asks the system for a user who is not in /etc/passwd", () =>
    inScratch(async (work) => {
      const script = '#!/bin/sh\n[ "$3" = from-ldap ] && echo "from-ldap:x:4321:4322::/:"\n'
      plant(work, { "bin/getent": file(script, { mode: 0o755 }) })
      await call({ layer, calls: [["makePath", "d", { owner: "from-ldap", group: "daemon" }]] }, [
        "env",
        `PATH=${work}/bin`
      ])
      expect(fs.statSync("d")).toMatchObject({ uid: 4321, gid: 1 })
      // A container's tmpfs runs no programs.
    }, tmpdir())
  )
})

it("threads are few, start only for a large tree, and do not hold the process open", () =>
  inScratch(async (work) => {
    const roots = ["a", "b", "c", "d", "e", "f"]
    for (const root of roots) plant(work, manyFiles(root, 6, 100))
    expect((await call({ layer: "tuned", calls: [["removeTree", "a/d0"]] })).threads).toBe(0)
    const { threads, holding } = await call({ layer: "tuned", calls: roots.map((root) => ["removeTree", root]) })
    expect([threads >= 1 && threads <= 4, holding, fs.readdirSync(".")]).toEqual([true, [], []])
  }))

it.skipIf(!canMount)("without /proc it works by path", () =>
  inScratch(async (work) => {
    plant(work, manyFiles("t", 15, 100))
    const { results } = await call({ layer: "tuned", calls: [["removeTree", "t"]] }, withMounts(tmpfs("/proc")))
    expect(results[0].removed).toBe(1516)
  })
)
