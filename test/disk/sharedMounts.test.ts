/** Trees that are one folder under two mounts, as two volumes of a container may be, and mounts inside a tree. */
import { execFileSync } from "node:child_process"
import * as fs from "node:fs"
import { describe, expect, it } from "vitest"
import { directory } from "../../src/MemoryFileSystem.js"
import { readTree } from "../selection/support/peers.js"
import { runScript } from "../support/child.js"
import { bind, canMount, tmpfs, withMounts } from "../support/mounts.js"
import { inScratch, plant } from "../support/scratch.js"
import { user } from "../support/user.js"

const causesOf = (result) => (result.failures ?? [result]).map(({ path, reason }) => [path, reason])

describe.skipIf(!canMount).each(["tuned", "stock", "confined"])("%s", (layer) => {
  const run = (steps, ...mounts) => runScript({ layer, uid: user.uid, steps }, withMounts(...mounts))

  it("no call writes to or removes an entry of its own source", () =>
    inScratch(async (work) => {
      const host = { "host/a": "outer", "host/x y/a": "inner", "host/x y/z/a": "innermost", "host/x y/x y/a": "twice" }
      const sources = { "src/a": "a", "src/lib/a": "lib", "src/lib/b": "", "src/vendor/a": "vendor", "src/k/a": "k" }
      const points = ["outer", "inner", "dst/vendor", "dst/k2", "next/m", "old/m"].map((path) => [path, directory()])
      plant(work, { ...host, ...sources, "next/a": "", ...Object.fromEntries(points) })
      const before = [readTree("host"), readTree("src")]
      const results = await run(
        [
          ["mirror", "outer", "inner"],
          ["copyTree", "outer", "inner"],
          ["copyTree", "outer", "inner/new/er", { parents: true }],
          ["move", "outer", "inner/new/er", { parents: true }],
          ["mirror", "inner", "outer"],
          ["move", "inner/z", "outer/x y", { overwrite: true }],
          ["mirror", "src", "dst"],
          ["copyTree", "src", "dst"],
          ["mirror", "src", "dst", { include: ["a", "k2"] }],
          ["move", "src", "old", { overwrite: true }],
          ["copyTree", "inner", "outer", { include: "x y" }],
          ["mirror", "outer", "inner/out", { exclude: "x y" }]
        ],
        bind("host", "outer"),
        bind("host/x y", "inner"),
        bind("src/lib", "dst/vendor"),
        bind("src/k", "dst/k2"),
        bind("src/lib", "old/m")
      )
      expect(results.pop()).toEqual({ copied: 2, removed: 0, unchanged: 0 })
      fs.rmSync("host/x y/out", { recursive: true })
      const refused = [
        "outer",
        "outer",
        "outer",
        "outer",
        "outer",
        "outer/x y",
        "dst/vendor",
        "dst/vendor",
        "dst/k2",
        "old",
        "outer/x y"
      ]
      expect(results.map(causesOf)).toEqual(refused.map((path) => [[path, "Refused"]]))
      expect([readTree("host"), readTree("src")]).toEqual(before)
    }))

  it("volumes that are apart are copied, and oneFileSystem stops at each mount", () =>
    inScratch(async (work) => {
      const points = ["a", "b", "from/m", "to/extra", "to/both"].map((path) => [path, directory()])
      plant(work, {
        "host/a/f": "f",
        "host/ab/x": "",
        "from/both/f": "",
        "to/m/old": "",
        ...Object.fromEntries(points)
      })
      execFileSync("mkfifo", ["host/a/pipe"])
      const mounted = ["from/m", "to/extra", "to/both"]
      const results = await run(
        [
          ["mirror", "a", "b"],
          ["fs.readdirSync", "b"],
          ...mounted.map((path) => ["fs.writeFileSync", `${path}/own`, ""]),
          ["mirror", "from", "to", { oneFileSystem: true }],
          ["fs.readdirSync", "to", { recursive: true }]
        ],
        bind("host/a", "a"),
        bind("host/ab", "b"),
        ...mounted.flatMap((path) => [tmpfs(path), ["chown", String(user.uid), path]])
      )
      // A FIFO is reported, and holds nothing back.
      expect([causesOf(results[0]), results[1]]).toEqual([[["a/pipe", "InvalidArgument"]], ["f"]])
      expect(results.pop().sort()).toEqual(["both", "both/f", "both/own", "extra", "extra/own", "m", "m/old"])
      expect(results.pop()).toMatchObject({ copied: 1, removed: 0 })
    }))
})
