/** Entries that only a disk has: names that are not UTF-8, FIFOs, and a second device. */
import { execFileSync } from "node:child_process"
import * as fs from "node:fs"
import { tmpdir } from "node:os"
import { Effect, Stream } from "effect"
import { expect, it } from "vitest"
import * as FileTree from "../../src/FileTree.js"
import { decodeName, encodeName } from "../../src/internal/drivers/node/names.js"
import { directory, symlink } from "../../src/MemoryFileSystem.js"
import * as NodeFileTree from "../../src/NodeFileTree.js"
import { inScratch, plant } from "../support/scratch.js"
import { causes, contents, modeOf, mtimeOf, onEachSetup } from "../support/setups.js"

const latin1 = (path: string) => Buffer.from(path, "latin1")

onEachSetup(
  (test, { same, portable }) => {
    test("removes names that are not UTF-8, and a FIFO", { "t/d/x\uFFFDlx": "" }, function* () {
      fs.writeFileSync(latin1("t/x\xf6lx"), "")
      fs.writeFileSync(latin1("t/d/x\xf6lx"), "")
      fs.symlinkSync("../..", latin1("t/\xff"))
      fs.mkdirSync(latin1("t/\xe9"))
      execFileSync("mkfifo", ["t/fifo"])
      same([(yield* FileTree.removeTree("t")).removed, yield* contents()], [8, {}])
    })

    test("such a name is reached, or else reported", { t: directory() }, function* () {
      fs.writeFileSync(latin1("t/x\xf6lx"), "data")
      const operations = [
        Stream.runCollect(FileTree.walk("t")),
        FileTree.copyTree("t", "c"),
        FileTree.removeTree("t", { keepRoot: true })
      ]
      if (portable) {
        for (const operation of operations)
          same(causes(yield* Effect.flip(operation)), [["t/x\uFFFDlx", "InvalidPath"]])
        return
      }
      const [[entry]] = yield* Effect.all(operations)
      same([entry.path, fs.readFileSync(latin1("c/x\xf6lx"), "utf8"), fs.readdirSync("t")], ["t/x\udcf6lx", "data", []])
    })

    test("nothing blocks on a FIFO", { "s/f": "" }, function* () {
      execFileSync("mkfifo", ["s/fifo"])
      yield* FileTree.touchPath("s/fifo", { time: new Date(5000) })
      same(+(yield* mtimeOf("s/fifo")), 5000)
      same(causes(yield* Effect.flip(FileTree.copyTree("s", "c"))), [["s/fifo", "InvalidArgument"]])
      same(causes(yield* Effect.flip(FileTree.copyFile("s/fifo", "x"))), [["s/fifo", "InvalidArgument"]])
      same(causes(yield* Effect.flip(FileTree.writeAtomic("s/fifo", ""))), [["s/fifo", "Refused"]])
      same(
        [...(yield* Stream.runCollect(FileTree.walk("s")))].map(({ type }) => type),
        ["File", "FIFO"]
      )
      same(yield* contents("c"), { f: "" })
    })
  },
  ({ disk }) => disk
)

onEachSetup(
  (test, { same }) =>
    test("makePath ends where a filesystem always says ENOENT", {}, function* () {
      const error = yield* Effect.flip(FileTree.makePath("/proc/self/no/such"))
      same([error.failures.length, error.created], [1, []])
    }),
  ({ disk, confined }) => disk && !confined
)

it("any bytes make the trip to a string and back", () => {
  const alphabet = [0x61, 0x80, 0xa0, 0xbd, 0xbf, 0xc3, 0xed, 0xef, 0xf0, 0xf6, 0xb2]
  let names = [[]]
  for (let length = 0; length < 4; length++) names = names.flatMap((name) => alphabet.map((byte) => [...name, byte]))
  expect(
    names.map((name) => Buffer.from(name)).filter((bytes) => !bytes.equals(Buffer.from(encodeName(decodeName(bytes)))))
  ).toEqual([])
})

it.skipIf(fs.statSync("/dev/shm").dev === fs.statSync(tmpdir()).dev)("moves a tree to another device", () =>
  inScratch(
    (from) =>
      inScratch((to) => {
        plant(from, { "s/ro": directory({ mode: 0o555 }), "s/ro/f": "data", "s/l": symlink("ro/f"), f: "new" })
        plant(to, { f: "old" })
        const program = Effect.gen(function* () {
          const before = yield* contents(`${from}/s`)
          yield* FileTree.move(`${from}/s`, "m")
          yield* FileTree.move(`${from}/f`, "f", { overwrite: true })
          expect([yield* contents("m"), yield* modeOf("m/ro"), yield* contents(from)]).toEqual([before, 0o555, {}])
          expect([fs.readdirSync("."), fs.readFileSync("f", "utf8")]).toEqual([["f", "m"], "new"])
        })
        return Effect.runPromise(Effect.provide(program, NodeFileTree.layer))
      }, "/dev/shm"),
    tmpdir()
  )
)
