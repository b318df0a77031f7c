/** The direct calls, beside those on `node:fs`. They need a Node that has `node:ffi`. */
import { execFileSync, spawnSync } from "node:child_process"
import * as fs from "node:fs"
import { tmpdir } from "node:os"
import { Effect } from "effect"
import { describe, expect, it } from "vitest"
import { copyFile, copyTree } from "../../src/FileTree.js"
import { directCalls } from "../../src/internal/drivers/node/direct/calls.js"
import { tryFlock } from "../../src/internal/drivers/node/direct/flock.js"
import { Getdents } from "../../src/internal/drivers/node/direct/getdents.js"
import { loadLibc } from "../../src/internal/drivers/node/direct/libc.js"
import { Statx } from "../../src/internal/drivers/node/direct/statx.js"
import { encodeName } from "../../src/internal/drivers/node/names.js"
import { syncCalls } from "../../src/internal/drivers/node/syncCalls.js"
import { Errno } from "../../src/internal/system/errno.js"
import { unpack } from "../../src/internal/system/listing.js"
import { call, runSync } from "../../src/internal/system/program.js"
import { outputOfChild } from "../support/child.js"
import { inScratch, plant } from "../support/scratch.js"
import { tunedLayer } from "../support/setups.js"
import { asUser } from "../support/user.js"

const hasFfi = Number.parseInt(process.versions.node) >= 26

const usual = syncCalls(true)

/** The direct table, and the names of the calls that it has left to `node:fs`. */
const watched = () => {
  const left: Array<string> = []
  const spies = Object.entries(usual).map(([name, make]) => [
    name,
    (...args) => (name === "unpin" || left.push(name), make(...args))
  ])
  const direct = directCalls(Object.fromEntries(spies), true)!()
  left.length = 0
  return { direct, left }
}

const attempt = (calls, name, ...args) => runSync(calls, call(name, ...args))

const NAMES = [
  ...["a", "b", "c", "dir", "dir/a", "dir/sub", "dir/sub/b", "link", "link/a", "loop", "dangling", "fifo", "large"],
  ...["shut", "shut/a", "blind", "blind/a", "dir/", "a/", "link/", "dir/.", "dir/..", "/dir", "dir//a", ".", "...", ""],
  ...["é", "z😀", "z\uffff", "dir/\ufffd", "dir/sub/x\udcf6", "x\ud800", "a\0b", "é\0", "é".repeat(128)],
  ...["n".repeat(255), "n".repeat(256), "n".repeat(5000), `${"./".repeat(1995)}a`, `${"./".repeat(2100)}a`]
]

const LIMITS = [undefined, {}, { largest: 1 }, { largest: 0 }, { stop: Int32Array.of(1) }]

/** Makes seeded calls in a new folder. Gives their outcomes and the tree, with identities numbered as they appear. */
const history = (calls, seed: number) =>
  inScratch(async (work) => {
    plant(work, {
      a: { type: "File", content: "a", mode: 0o4766 },
      large: "x".repeat(200_000),
      "dir/sub/b": "",
      "shut/a": "a",
      shut: { type: "Directory", mode: 0o300 },
      "blind/a": "a",
      blind: { type: "Directory", mode: 0o600 },
      link: { type: "SymbolicLink", target: "dir" },
      loop: { type: "SymbolicLink", target: "loop" },
      dangling: { type: "SymbolicLink", target: "nowhere" }
    })
    execFileSync("mkfifo", ["fifo"])
    const oneOf = (values) => values[(seed = (seed * 48_271) % 2_147_483_647) % values.length]
    const ids = new Map()
    const comparable = (outcome) =>
      JSON.stringify(outcome, (key, value) => {
        // Only `fstat` promises it.
        if (key === "sectors") return undefined
        if (key === "id") return ids.get(value) ?? ids.set(value, ids.size).size - 1
        return /time|^descriptor$|^address$/.test(key) ? typeof value : value
      })
    const root = calls.pin(".", "target")
    const path = () => `${oneOf([root.address, "."])}/${oneOf(NAMES)}`
    const pinAndList = () => {
      const pinned = attempt(calls, "pin", path(), oneOf(["directory", "target", "entry"]))
      if (pinned instanceof Errno) return pinned
      const listings = [1, 2].map(() => attempt(calls, "scandir", pinned.address, pinned.status.size))
      return [pinned, listings, attempt(calls, "stat", pinned.address), calls.unpin(pinned.descriptor)]
    }
    const moves = [
      pinAndList,
      () => attempt(calls, oneOf(["stat", "lstat"]), path()),
      () => attempt(calls, "scandir", path(), oneOf([1, undefined])),
      () => attempt(calls, "mkdir", path(), oneOf([0o777, 0o1700])),
      () => attempt(calls, "copyfile", oneOf([path(), "a", "large", "dir/sub/b"]), path(), oneOf(LIMITS)),
      () => attempt(calls, oneOf(["unlink", "rmdir"]), path())
    ]
    const outcomes = await asUser(async () => Array.from({ length: 400 }, () => comparable(oneOf(moves)())))
    calls.unpin(root.descriptor)
    const tree = spawnSync("find", [".", "-printf", "%p %y %m %s %U\n"], { encoding: "latin1" }).stdout
    return { outcomes, tree: tree.split("\n").sort() }
  })

describe.runIf(hasFfi)("direct calls", () => {
  it("serve the worker threads unless they are switched off or in doubt, and print nothing", () =>
    inScratch(async () => {
      const doubts = [
        ...["missing", "renamed", "no symbol", "signatures ignored", "pointer to a copy", "errno lost"],
        ...["statx refused", "unlinkat refused", "bun", "deno", "riscv64"]
      ]
      const cases = [{}, { options: { directCalls: false } }, ...doubts.map((alteration) => ({ alteration }))]
      const { stdout, stderr } = await outputOfChild("direct", [JSON.stringify(cases)])
      expect(stderr).toBe("")
      expect(JSON.parse(stdout)).toEqual(
        cases.map((_, index) => ({ threads: true, removed: 1001, direct: index === 0 }))
      )
    }))

  it("are not used by the threads of a process that was started without them", () =>
    inScratch(async () => {
      const { stdout } = await outputOfChild("direct", ["[{}]"], [], ["--no-experimental-ffi"])
      expect(JSON.parse(stdout)).toEqual([{ threads: true, removed: 1001, direct: false }])
    }))

  it.each([1, 2, 3, 4, 5, 6])("agree with node:fs on results and errors (seed %i)", async (seed) => {
    const expected = await history(usual, seed)
    expect(await history(watched().direct, seed)).toEqual(expected)
    for (const code of ["ENOENT", "EEXIST", "ENOTDIR", "EACCES", "ENAMETOOLONG", "ERR_INVALID_ARG_VALUE"]) {
      expect(expected.outcomes.join()).toContain(code)
    }
  })

  it("leave nothing usual to node:fs", () =>
    inScratch((work) => {
      const { direct, left } = watched()
      plant(work, { "from/é": "text" })
      usual.stat("from")
      const { address, descriptor } = direct.pin("from", "directory")
      expect(unpack(direct.scandir(address, 1))).toEqual([{ name: "é", type: "File" }])
      direct.mkdir(`${address}/made`, 0o755)
      const [copy, long] = [`${address}/made/x\udcf6`, `${address}/${"n".repeat(255)}`]
      direct.copyfile(`${address}/é`, copy)
      direct.copyfile(copy, long)
      expect(fs.readFileSync(encodeName("from/made/x\udcf6"), "utf8")).toBe("text")
      expect(direct.lstat(long)).toEqual(usual.lstat(long))
      direct.unlink(copy)
      direct.rmdir(`${address}/made`, "nothing")
      expect(attempt(direct, "stat", copy)).toEqual(new Errno("stat", "ENOENT"))
      direct.unpin(descriptor!)
      expect(left).toEqual([])
    }))

  it.each(["/dev/shm", tmpdir()])("give the same times, sizes and identities in %s", (base) =>
    inScratch(() => {
      const { direct } = watched()
      fs.writeFileSync("file", "")
      fs.truncateSync("file", 2 ** 33 + 1)
      for (const time of ["0", "1.000000999", "1700000000.123456789", "-1.5", "4294967297.25"]) {
        execFileSync("touch", ["-d", `@${time}`, "file"])
        expect(direct.lstat("file")).toEqual(usual.lstat("file"))
      }
      for (const path of ["/dev/null", "/proc/version"]) expect(direct.stat(path)).toEqual(usual.stat(path))
    }, base)
  )

  it("list a directory of many pages in the same order", () =>
    inScratch(() => {
      const { direct, left } = watched()
      for (let index = 0; index < 2500; index++) fs.writeFileSync(`${(index * 7919) % 2503}${"é".repeat(120)}`, "")
      expect([direct.scandir(".") === usual.scandir("."), left]).toEqual([true, []])
      expect(direct.scandir(".", 1) === usual.scandir(".", 1)).toBe(true)
      for (const name of fs.readdirSync(".").slice(100)) fs.unlinkSync(name)
      expect([direct.scandir(".", 1), left]).toEqual([usual.scandir(".", 1), ["scandir"]])
    }))

  it("find the types that a filesystem does not list", () =>
    inScratch((work) => {
      plant(work, { file: "", "directory/x": "", link: { type: "SymbolicLink", target: "directory" } })
      const libc = loadLibc()!
      let page: Buffer
      const typeless = {
        ...libc,
        allocate: (size) => {
          const memory = libc.allocate(size)
          page = memory.bytes
          return memory
        },
        getdents64: (...args) => {
          const count = libc.getdents64(...args)
          for (let at = 0; at < count; at += page.readUInt16LE(at + 16)) page[at + 18] = 0
          return count
        }
      }
      const descriptor = fs.openSync(".", "r")
      expect(new Getdents(typeless, new Statx(libc)).list(descriptor, true)).toBe(usual.scandir(".", 1))
      fs.closeSync(descriptor)
    }))

  it("take a directory that was removed after it was opened for an empty one", () =>
    inScratch(() => {
      for (const calls of [usual, watched().direct]) {
        fs.mkdirSync("gone")
        const { address, descriptor } = calls.pin("gone", "directory")
        fs.rmdirSync("gone")
        expect(calls.scandir(address, 1)).toBe("")
        calls.unpin(descriptor!)
      }
    }))

  it("forget a directory that was not listed, whose descriptor may be another's by the next program", () =>
    inScratch((work) => {
      plant(work, { "first/a": "", "second/b": "" })
      const forProgram = directCalls(usual, true)!
      const { address, descriptor } = forProgram().pin("first", "directory")
      fs.closeSync(descriptor!)
      const other = watched().direct
      expect(other.pin("second", "directory").address).toBe(address)
      const listing = other.scandir(address, 1)
      expect(forProgram().scandir(address, 1)).toBe(listing)
      fs.closeSync(descriptor!)
    }))

  it("pass no descriptor to a child process", () =>
    inScratch((work) => {
      const { direct } = watched()
      const pins = (["directory", "target", "entry"] as const).map((kind) => direct.pin(work, kind))
      const inherited = execFileSync("ls", ["-l", "/proc/self/fd"], { encoding: "utf8" })
      for (const { descriptor } of pins) direct.unpin(descriptor!)
      expect(inherited).not.toContain(work)
    }))

  it.each(["/dev/shm", tmpdir()])("copy a sparse file in the time of its data, in %s", (base) =>
    inScratch(async () => {
      // Reading these holes would take many minutes.
      const size = 2 ** 42 + 5
      const places = [0, 70_000, 2 ** 31 - 3, 2 ** 32 + 4090, 2 ** 41]
      const content = Buffer.alloc(60_000, "data")
      fs.mkdirSync("tree")
      const file = fs.openSync("tree/sparse", "w")
      for (const place of places) fs.writeSync(file, content, 0, content.length, place)
      fs.writeSync(file, Buffer.alloc(1_200_000, "long"), 0, 1_200_000, 2 ** 40)
      fs.ftruncateSync(file, size)
      fs.closeSync(file)
      const runs = (path: string) => {
        const descriptor = fs.openSync(path, "r")
        const found = [...places, 2 ** 40, size - 10].map((place) => {
          const bytes = Buffer.alloc(1_300_000)
          return bytes.toString("latin1", 0, fs.readSync(descriptor, bytes, 0, bytes.length, Math.max(0, place - 9)))
        })
        fs.closeSync(descriptor)
        return found.join()
      }
      watched().direct.copyfile("tree/sparse", "worker")
      const copies = Effect.all([copyFile("tree/sparse", "single"), copyTree("tree", "small")])
      await Effect.runPromise(Effect.provide(Effect.timeout(copies, "30 seconds"), tunedLayer(true)))
      for (const path of ["worker", "single", "small/sparse"]) {
        const { size: copied, blocks } = fs.statSync(path)
        expect([copied, blocks < 4000, runs(path) === runs("tree/sparse")]).toEqual([size, true, true])
      }
    }, base)
  )

  it("take the lock that flock(1) takes", () =>
    inScratch(() => {
      const [first, second] = [fs.openSync("lock", "w"), fs.openSync("lock", "w")]
      const isFree = (kind: string) => spawnSync("flock", ["-n", kind, "lock", "true"]).status === 0
      expect([tryFlock(first, true), isFree("-s"), isFree("-x"), tryFlock(second, false)]).toEqual([
        true,
        true,
        false,
        false
      ])
      fs.closeSync(first)
      expect([tryFlock(second, false), isFree("-s"), tryFlock(-1, false)]).toEqual([true, false, undefined])
      fs.closeSync(second)
    }))

  it("are not made under the permission model, even where it allows them", () => {
    const libc = new URL("../../.compiled/internal/drivers/node/direct/libc.js", import.meta.url)
    const script = `import(${JSON.stringify(libc)}).then(({ loadLibc }) => console.log(typeof loadLibc()))`
    const run = (...flags: Array<string>) => spawnSync(process.execPath, [...flags, "-e", script], { encoding: "utf8" })
    expect(run()).toMatchObject({ stdout: "object\n", stderr: "" })
    expect(run("--permission", "--allow-fs-read=*", "--allow-ffi").stdout).toBe("undefined\n")
  })
})
