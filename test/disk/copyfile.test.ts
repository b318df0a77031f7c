/** The calls on regular files, on each driver for the disk. */
import { execFileSync } from "node:child_process"
import * as fs from "node:fs"
import * as NodeFileSystem from "@effect/platform-node/NodeFileSystem"
import { Effect } from "effect"
import { describe, expect, it } from "vitest"
import { currentDriver } from "../../src/internal/drivers/current.js"
import { syncCalls } from "../../src/internal/drivers/node/syncCalls.js"
import { Errno } from "../../src/internal/system/errno.js"
import { call, runSync } from "../../src/internal/system/program.js"
import { CHUNK_SIZE } from "../../src/internal/system/regularFiles.js"
import { copyfile } from "../../src/internal/system/wholeFiles.js"
import { directory, file, symlink } from "../../src/MemoryFileSystem.js"
import { inScratch, plant } from "../support/scratch.js"
import { tunedLayer } from "../support/setups.js"
import { asUser, isRoot, user } from "../support/user.js"

const on = (layer) => (program) =>
  Effect.runPromise(
    Effect.provide(
      Effect.flatMap(currentDriver, ({ run }) => run(() => program)),
      layer
    )
  )

const bytes = (size) => Buffer.alloc(size, "0123456789a")
const SIZES = [0, 1, 4096, 200_000, CHUNK_SIZE - 1, CHUNK_SIZE, CHUNK_SIZE + 1, 2 * CHUNK_SIZE]
const attributesOf = (path) => {
  const { mode, uid, gid } = fs.statSync(path)
  return { mode: mode & 0o7777, uid, gid }
}

describe.each([
  ["on a worker thread", async (program) => runSync(syncCalls(true), program)],
  ["on callbacks", on(tunedLayer(true))],
  ["by path", on(tunedLayer(false))],
  ["portable", on(NodeFileSystem.layer)]
])("%s", (_, run) => {
  const make = (name, ...args) => run(call(name, ...args))

  it("copies every byte and the mode, and tells of both files", () =>
    inScratch(async (work) => {
      for (const size of SIZES) {
        for (const mode of [0o400, 0o666, 0o6755]) {
          const from = `${size}-${mode}`
          plant(work, { [from]: file(bytes(size), { mode }) })
          fs.utimesSync(from, 1000, 2000)
          const { original, copy } = await asUser(() => make("copyfile", from, `${from}.copy`))
          expect(original).toMatchObject({ size, mode, atimeMs: 1_000_000, links: 1 })
          expect(copy).toMatchObject({ ...user, mode, id: (await make("lstat", `${from}.copy`)).id })
          expect(attributesOf(`${from}.copy`)).toEqual({ ...user, mode })
          expect(fs.readFileSync(`${from}.copy`).equals(bytes(size))).toBe(true)
        }
      }
    }))

  it.skipIf(!isRoot)("root's copy is root's, and keeps a set-id bit only with its owner or group", () =>
    inScratch(async (work) => {
      for (const size of [10, 200_000]) {
        for (const [uid, gid, mode] of [
          [user.uid, user.gid, 0o755],
          [0, user.gid, 0o4755],
          [user.uid, 0, 0o2755]
        ]) {
          const from = `${size}-${mode}`
          plant(work, { [from]: file(bytes(size), { mode: 0o6755, uid, gid }) })
          await make("copyfile", from, `${from}.copy`)
          expect(attributesOf(`${from}.copy`)).toEqual({ uid: 0, gid: 0, mode })
        }
      }
    })
  )

  it("keeps holes at the start, in the middle and at the end", () =>
    inScratch(async () => {
      const descriptor = fs.openSync("sparse", "w")
      for (const position of [70_000, CHUNK_SIZE - 2, 3_000_000]) fs.writeSync(descriptor, "data", position)
      fs.ftruncateSync(descriptor, 8 * CHUNK_SIZE)
      fs.closeSync(descriptor)
      await make("copyfile", "sparse", "copy")
      expect(fs.readFileSync("copy").equals(fs.readFileSync("sparse"))).toBe(true)
      expect(fs.statSync("copy").blocks).toBe(fs.statSync("sparse").blocks)
    }))

  it("copies and compares a file whose size reads 0", () =>
    inScratch(async () => {
      await make("copyfile", "/proc/version", "copy")
      expect(fs.readFileSync("copy", "utf8")).toMatch(/^Linux version .*\n$/)
      expect(await make("sameContent", "/proc/version", "copy")).toBe(true)
    }))

  it("reads only regular files, and writes through no link", () =>
    inScratch(async (work) => {
      plant(work, { f: "f", link: symlink("f"), dangling: symlink("nowhere"), d: directory() })
      execFileSync("mkfifo", ["fifo"])
      for (const [from, code] of Object.entries({ link: "ELOOP", d: "EISDIR", fifo: "EINVAL", none: "ENOENT" })) {
        expect(await make("copyfile", from, "copy")).toMatchObject({ code })
        expect(await make("sameContent", "f", from)).toMatchObject({ code })
      }
      for (const to of ["link", "dangling"]) expect(await make("copyfile", "f", to)).toMatchObject({ code: "EEXIST" })
      expect(fs.readdirSync(".").sort()).toEqual(["d", "dangling", "f", "fifo", "link"])
    }))

  it("leaves no copy when the source cannot be read to its end", () =>
    inScratch(async () => {
      // It opens as a regular file, and nothing is mapped at its start.
      expect(await make("copyfile", "/proc/self/mem", "copy")).toMatchObject({ code: expect.stringMatching(/^E/) })
      expect(fs.readdirSync(".")).toEqual([])
    }))

  it("sameContent sees a last byte that differs, or one more", () =>
    inScratch(async (work) => {
      for (const size of SIZES) {
        plant(work, { a: bytes(size), b: bytes(size), longer: bytes(size + 1) })
        plant(work, { other: Buffer.concat([bytes(size), Buffer.from("!")]) })
        const pairs = [
          ["a", "b"],
          ["a", "longer"],
          ["longer", "a"],
          ["longer", "other"]
        ]
        expect(await Promise.all(pairs.map((pair) => make("sameContent", ...pair)))).toEqual([
          true,
          false,
          false,
          false
        ])
      }
    }))

  it("link gives a file a second name, and follows no link", () =>
    inScratch(async (work) => {
      plant(work, { f: "f", link: symlink("f") })
      await make("link", "f", "g")
      await make("link", "link", "h")
      expect(await make("link", "f", "link")).toMatchObject({ code: "EEXIST" })
      expect(await make("lstat", "g")).toMatchObject({ links: 2, id: (await make("lstat", "f")).id })
    }))
})

it.each([
  ["its own file", () => undefined, ["from"]],
  ["nothing that has taken its name", () => fs.renameSync("theirs", "to"), ["from", "to"]]
])("a copy that fails removes %s", (_, meanwhile, left) =>
  inScratch((work) => {
    plant(work, { from: "ours", theirs: "theirs" })
    const write = () => {
      meanwhile()
      throw new Errno("write", "EIO")
    }
    expect(runSync({ ...syncCalls(true), write }, copyfile("from", "to"))).toMatchObject({ code: "EIO" })
    expect(fs.readdirSync(".").filter((name) => name !== "theirs")).toEqual(left)
  })
)
