// It changes its process for good. Options that no other file has give it one of its own.
// @vitest-environment-options { "file": "memory/differential" }
import * as NFS from "node:fs"
import { afterAll, beforeAll, describe, expect, it } from "vitest"
import { Arena, MAX_CLIMB, MAX_LINKS } from "./differential/arena.js"
import { play, playRandom, TIMEOUT } from "./differential/compare.js"
import { fixCopyOrder } from "./differential/nodeQuirks.js"
import { MAX_NAMES, NOBODY } from "./differential/script.js"

describe.runIf(process.platform === "linux")("memory against the disk, as an ordinary user", () => {
  let arena: Arena

  beforeAll(() => {
    if (process.getuid!() === 0) {
      process.setgroups!([])
      process.setgid!(NOBODY)
      process.setuid!(NOBODY)
    }
    process.umask(0o022)
    fixCopyOrder()
    const player = { uid: process.getuid!(), gid: process.getgid!() }
    arena = new Arena({ ...player, amongStrangers: false, privileged: (body) => body() })
  })
  afterAll(() => arena.dispose())

  it("keeps the longest climb inside the scratch folder", () => {
    arena.plant([])
    NFS.symlinkSync("..", "1")
    for (let links = 2; links <= MAX_LINKS + 1; links++) NFS.symlinkSync(`${links - 1}/..`, String(links))
    const levelsUp = (path: string) => (arena.cwd.length - NFS.realpathSync.native(path).length) / "/m".length
    expect(levelsUp(String(MAX_LINKS) + "/..".repeat(MAX_NAMES))).toBe(MAX_LINKS + MAX_NAMES)
    expect(() => NFS.statSync(String(MAX_LINKS + 1))).toThrow("ELOOP")
    expect(NFS.realpathSync.native("../".repeat(MAX_CLIMB))).toBe(arena.top)
    arena.harvest()
  })

  it.each([
    { op: "stat", path: "../../../../.." },
    { op: "stat", path: "/" },
    { op: "rename", path: "a", to: "../m" },
    { op: "symlink", path: "a", target: "../.." }
  ] as const)("refuses to play %o", async (step) => {
    await expect(play(arena, { tree: [], steps: [step] })).rejects.toThrow("could escape")
  })

  it("leaves the access time of an empty file that it copies", () =>
    play(arena, {
      tree: [],
      steps: [
        { op: "writeFile", path: "a", text: "", flag: undefined, mode: undefined },
        { op: "utimes", path: "a", atime: 0, mtime: 0 },
        { op: "copyFile", path: "a", to: "b" },
        { op: "stat", path: "a" }
      ]
    }))

  it(
    "gives the same results, errors and trees",
    async () => {
      const seen = await playRandom(arena)
      const codes = new Set([...seen.keys()].map((key) => key.split(" ")[1]))
      for (const code of "ok EACCES EBADF EBUSY EEXIST EINVAL EISDIR ELOOP ENAMETOOLONG ENOENT ENOTDIR".split(" ")) {
        expect(codes).toContain(code)
      }
    },
    TIMEOUT
  )
})
