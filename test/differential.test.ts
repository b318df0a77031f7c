/**
 * Random scripts, played in memory, inside a root and through an overlay, and compared with the disk. This file drops root and changes
 * `fs.promises` for good. Options that no other file has give it a process of its own.
 *
 * @vitest-environment-options { "process": "differential" }
 */
import { FastCheck as fc } from "effect"
import * as NFS from "node:fs"
import { afterAll, beforeAll, describe, expect, it } from "vitest"
import { playConfined } from "./confined/differential.js"
import { Arena, MAX_CLIMB, MAX_LINKS } from "./memory/differential/arena.js"
import { play, playRandom } from "./memory/differential/compare.js"
import { fixCopyOrder } from "./memory/differential/nodeQuirks.js"
import { MAX_NAMES, NOBODY, script } from "./memory/differential/script.js"
import { playOverlaid } from "./overlay/differential.js"
import { setups } from "./support/setups.js"
import { sized } from "./support/size.js"
import { asUser, isRoot, user } from "./support/user.js"

/** `MEMORY_SEED` and `MEMORY_SEQUENCES` give other scripts, and more of them. So do those for `CONFINED` and `OVERLAY`. */
const runsOf = (name: string, sequences: number) => ({
  seed: Number(process.env[`${name}_SEED`] ?? 1),
  numRuns: Number(process.env[`${name}_SEQUENCES`] ?? sequences)
})

const MEMORY = runsOf("MEMORY", sized(60, 300))
const CONFINED = runsOf("CONFINED", sized(15, 60))
const OVERLAY = runsOf("OVERLAY", sized(10, 40))

/** No limit for a long run. */
const timeoutFor = ({ numRuns }) => (numRuns > 300 ? 0 : undefined)

let arena: Arena

beforeAll(() => {
  process.umask(0o022)
  fixCopyOrder()
})

// Only root can give files away. It does so between scripts, which play with an ordinary user's effective ids.
it.runIf(isRoot)(
  "memory and an overlay give the disk's results, errors and trees among others' files",
  () =>
    asUser(async () => {
      const privileged = <A>(body: () => A) => {
        process.seteuid!(0)
        try {
          return body()
        } finally {
          process.seteuid!(NOBODY)
        }
      }
      const shared = new Arena({ ...user, amongStrangers: true, privileged })
      try {
        const seen = await playRandom(shared, MEMORY)
        expect([...seen.keys()]).toEqual(expect.arrayContaining(["chmod EPERM", "link EPERM"]))
        expect(await playOverlaid(shared, ["memory"], OVERLAY)).toBeGreaterThan(OVERLAY.numRuns / 2)
      } finally {
        shared.dispose()
      }
    }),
  timeoutFor(MEMORY)
)

/** Gives a group of tests its arena. `access` judges by the real user, so root is dropped for good. */
const playAsUser = () => {
  beforeAll(() => {
    if (process.getuid!() === 0) {
      process.setgroups!([])
      process.setgid!(user.gid)
      process.setuid!(user.uid)
    }
    arena = new Arena({ ...user, amongStrangers: false, privileged: (body) => body() })
  })
  afterAll(() => arena.dispose())
}

describe("memory against the disk, as an ordinary user", () => {
  playAsUser()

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
      const seen = await playRandom(arena, MEMORY)
      const codes = new Set([...seen.keys()].map((key) => key.split(" ")[1]))
      for (const code of "ok EACCES EBADF EBUSY EEXIST EINVAL EISDIR ELOOP ENAMETOOLONG ENOENT ENOTDIR".split(" ")) {
        expect(codes).toContain(code)
      }
    },
    timeoutFor(MEMORY)
  )
})

describe("a root against the layer beneath, as an ordinary user", () => {
  playAsUser()

  const [tuned, stock, memory] = ["tuned", "stock Node", "memory"].map((name) =>
    setups.find((setup) => setup.name === name)
  )

  it.each([tuned, stock, memory, { ...tuned, name: "confined", nested: true }])(
    "gives the same results, errors and trees on $name",
    async (base) => {
      const seen = new Map<string, number>()
      const count = (key: string) => void seen.set(key, (seen.get(key) ?? 0) + 1)
      await fc.assert(
        fc.asyncProperty(script, (played) => playConfined(arena, base, played, count)),
        { ...CONFINED, endOnFailure: true }
      )
      for (const key of "ok refused EACCES EEXIST EISDIR ENOENT ENOTDIR".split(" "))
        expect([...seen.keys()]).toContain(key)
      expect(seen.get("whole")).toBeGreaterThan(CONFINED.numRuns / 2)
      expect(seen.get("refused")).toBeLessThan(seen.get("ok")! / 2)
    },
    timeoutFor(CONFINED)
  )
})

describe("an overlay against the disk, as an ordinary user", () => {
  playAsUser()

  it(
    "gives the same results and errors, and commits the same trees",
    async () => {
      const bases = sized(["memory", "tuned"], ["memory", "tuned", "stock Node", "wrapped memory", "another overlay"])
      expect(await playOverlaid(arena, bases, OVERLAY)).toBeGreaterThan(OVERLAY.numRuns / 2)
    },
    timeoutFor(OVERLAY)
  )
})
