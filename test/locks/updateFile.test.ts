import { Cause, Context, Deferred, Effect, Exit, Fiber, Option } from "effect"
import { expect } from "vitest"
import { updateFile } from "../../src/FileTree.js"
import * as Memory from "../../src/MemoryFileSystem.js"
import { causes, contents, modeOf, onEachSetup } from "../support/setups.js"
import { hasLocks, holding, isFree } from "./support.js"

const { directory, file, symlink } = Memory
const addOne = (text) => String(Number(Option.getOrElse(text, () => "0")) + 1)
const atOnce = (effects) => Effect.all(effects, { concurrency: "unbounded" })
const times = (count, effect) => Array.from({ length: count }, () => effect)

onEachSetup((test, { same }) => {
  test("makes a missing file, and keeps the mode of an old one", { old: file("1", { mode: 0o640 }) }, function* () {
    same(yield* updateFile("a/new", (text) => Option.getOrElse(text, () => ""), { parents: true, mode: 0o600 }), "")
    same(yield* updateFile("old", addOne, { durable: false }), "2")
    same(yield* contents(), { a: "/", "a/new": "", "a/new.lock": "", old: "2", "old.lock": "" })
    same([yield* modeOf("a/new"), yield* modeOf("old")], [0o600, 0o640])
  })

  const links = { d: directory(), link: symlink("d/n"), e: symlink("d") }
  test("loses no update, however each reaches the file, and keeps the order of the calls", links, function* () {
    const ways = [
      updateFile("d/n", addOne),
      updateFile("link", (text) => Effect.as(Effect.yieldNow(), addOne(text))),
      updateFile("e/n", addOne, { durable: false })
    ]
    const results = yield* atOnce(ways.map((way) => atOnce(times(10, way.pipe(Effect.map(Number))))))
    for (const counts of results) expect(counts).toEqual(counts.toSorted((a, b) => a - b))
    same(new Set(results.flat()).size, 30)
    same(yield* contents(), { d: "/", "d/n": "30", "d/n.lock": "", link: "-> d/n", e: "-> d" })
  })

  test("a change that fails, dies or is interrupted changes nothing, and harms no other", { n: "0" }, function* (fs) {
    const inside = yield* Deferred.make()
    const stuck = updateFile("n", () => Effect.andThen(Deferred.succeed(inside, 0), Effect.never))
    const thrower = () => {
      throw new Error("thrown")
    }
    const calls = [addOne, () => Effect.fail("mine"), thrower, addOne].map((change) => updateFile("n", change))
    const fibers = yield* Effect.forEach([...calls, stuck, calls[0], calls[0]], (call) => Effect.fork(call))
    // Those before it end, though it holds the lock.
    const [first, failed, died, second] = yield* Effect.forEach(fibers.slice(0, 4), Fiber.await)
    yield* Deferred.await(inside)
    same([yield* fs.readFileString("n"), yield* isFree("n.lock")], ["2", false])
    yield* Fiber.interrupt(fibers[6])
    yield* Fiber.interrupt(fibers[4])
    same([yield* Fiber.join(fibers[5]), yield* isFree("n.lock")], ["3", true])
    expect([first, second]).toEqual([Exit.succeed("1"), Exit.succeed("2")])
    expect([Cause.squash(failed.cause), Cause.squash(died.cause).message]).toEqual(["mine", "thrown"])
    same(yield* contents(), { n: "3", "n.lock": "" })
  })

  test("an effect finds in the file the text that it was given, and has its services", { n: "0" }, function* (fs) {
    const Suffix = Context.GenericTag("Suffix")
    const check = updateFile("n", (text) =>
      Effect.gen(function* () {
        same(yield* fs.readFileString("n"), text.value)
        return text.value + (yield* Suffix)
      })
    )
    const results = yield* atOnce([...times(3, updateFile("n", addOne)), Effect.provideService(check, Suffix, "!")])
    same(results, ["1", "2", "3", "3!"])
  })

  test("a write that fails is a failure of every change that it held", { "d/n": "0", "d/n.lock": "" }, function* (fs) {
    yield* fs.chmod("d", 0o555)
    const errors = yield* atOnce(times(4, Effect.flip(updateFile("d/n", addOne))))
    same(errors.flatMap(causes), times(4, ["d/n", "PermissionDenied"]))
    yield* fs.chmod("d", 0o755)
    same(yield* updateFile("d/n", addOne), "1")
  })

  test("no change is made on top of one that could not be stored", { "d/n": "0", "d/n.lock": "" }, function* (fs) {
    const seen = []
    const keep = (text) => (seen.push(text.value), text.value)
    const first = updateFile("d/n", () => Effect.as(fs.chmod("d", 0o555), "lost"))
    // An effect waits for the text before it to be stored. So the third comes when the failure is known.
    const second = updateFile("d/n", (text) => Effect.sync(() => keep(text)))
    const [lost, , last] = yield* atOnce([first, second, updateFile("d/n", keep)].map(Effect.exit))
    yield* fs.chmod("d", 0o755)
    same([lost._tag, last._tag, [...new Set(seen)]], ["Failure", "Success", ["0"]])
  })

  test("a chmod made while the change runs stands", { n: file("0", { mode: 0o644 }) }, function* (fs) {
    yield* updateFile("n", () => Effect.as(fs.chmod("n", 0o600), "1"))
    expect(yield* modeOf("n")).toBe(0o600)
  })

  test("a file that is removed meanwhile comes back as private", { n: file("0", { mode: 0o600 }) }, function* (fs) {
    yield* updateFile("n", () => Effect.as(fs.remove("n"), "1"))
    expect(yield* modeOf("n")).toBe(0o600)
  })

  const swapForLink = (fs) => Effect.andThen(fs.remove("n"), fs.symlink("other", "n"))
  const unharmed = { n: "-> other", "n.lock": "", other: "5" }

  test("a link that takes the file's place during the wait is not read", { n: "0", other: "5" }, function* (fs) {
    const release = yield* holding("n.lock")
    const fiber = yield* Effect.fork(Effect.flip(updateFile("n", () => Effect.die("it was read"))))
    // This one stands behind the first, which has therefore found its file by now.
    yield* Effect.timeoutOption(updateFile("n", addOne), 20)
    yield* Effect.andThen(swapForLink(fs), release)
    same([causes(yield* Fiber.join(fiber)), yield* contents()], [[["n", "Changed"]], unharmed])
  })

  test("a link that takes its place during the change is left alone", { n: "0", other: "5" }, function* (fs) {
    const error = yield* Effect.flip(updateFile("n", () => Effect.as(swapForLink(fs), "1")))
    same([causes(error), yield* contents()], [[["n", "Changed"]], unharmed])
  })

  test("waits for whoever holds the lock file, and reads only then", { n: "0" }, function* (fs) {
    const release = yield* holding("n.lock")
    expect(yield* Effect.timeoutOption(updateFile("n", addOne), 10)).toEqual(Option.none())
    const fiber = yield* Effect.fork(updateFile("n", addOne))
    yield* fs.writeFileString("n", "7")
    yield* release
    same(yield* Fiber.join(fiber), "8")
  })

  test("maxWait limits the wait for the lock and for other updates, but not the change", { n: "0" }, function* () {
    const impatient = Effect.flip(updateFile("n", addOne, { maxWait: 5 }))
    const release = yield* holding("n.lock")
    same(causes(yield* impatient), [["n", "Busy"]])
    yield* release
    const slow = (text) => Effect.map(impatient, (error) => `${addOne(text)} ${error.reason}`)
    same([yield* updateFile("n", slow, { maxWait: 0 }), yield* isFree("n.lock")], ["1 Busy", true])
  })

  test("keepLockFile: false leaves only the file, and another tool's lock file", { "b.lock": "gems" }, function* () {
    const update = (path) => updateFile(path, addOne, { keepLockFile: false })
    yield* atOnce([
      ...times(5, update("a")),
      update("b"),
      Effect.flip(updateFile("c", () => Effect.fail(0), { keepLockFile: false }))
    ])
    same(yield* contents(), { a: "5", b: "1", "b.lock": "gems" })
  })

  test(
    "a lock file has its usual name wherever that fits, and otherwise one that no release changes",
    {},
    function* () {
      const names = ["a".repeat(250), "a".repeat(251)]
      yield* atOnce(names.flatMap((name) => times(2, updateFile(name, addOne))))
      same(yield* contents(), { [names[0]]: "2", [`${names[0]}.lock`]: "", [names[1]]: "2", ".c1b923466c518.lock": "" })
    }
  )

  test("hides a byte-order mark, and writes it back", { n: "\uFEFF1" }, function* (fs) {
    same(
      yield* atOnce(
        times(
          2,
          updateFile("n", (text) => `${text.value}é`)
        )
      ),
      ["1é", "1éé"]
    )
    same(Array.from(yield* fs.readFile("n")), [0xef, 0xbb, 0xbf, 0x31, 0xc3, 0xa9, 0xc3, 0xa9])
  })

  test("does not write text that is unchanged", { n: "\uFEFFsame" }, function* (fs) {
    const before = yield* fs.stat("n")
    same(yield* updateFile("n", Option.getOrThrow), "same")
    expect((yield* fs.stat("n")).ino).toEqual(before.ino)
  })

  const odd = { latin: Uint8Array.of(0x63, 0xe9), d: directory(), n: "1", "taken.lock": directory() }
  test("says why it cannot, and leaves the file alone", odd, function* (fs) {
    const cases = [
      ["latin", addOne, "Refused", "not UTF-8"],
      ["d", addOne, "IsADirectory", "directory"],
      ["no/n", addOne, "NotFound", "no such"],
      ["taken", addOne, "IsADirectory", '"taken.lock"'],
      ["n", "2", "InvalidArgument", "must be a function"],
      ["n", async () => "2", "InvalidArgument", "Promise"],
      ["n", () => Effect.void, "InvalidArgument", "undefined"]
    ]
    for (const [path, change, reason, words] of cases) {
      const error = yield* Effect.flip(updateFile(path, change))
      expect([...causes(error), error.message]).toEqual([[path, reason], expect.stringContaining(words)])
    }
    same([Array.from(yield* fs.readFile("latin")), yield* fs.readFileString("n")], [[0x63, 0xe9], "1"])
    same((yield* fs.readDirectory(".")).toSorted(), ["d", "latin", "latin.lock", "n", "n.lock", "taken.lock"])
  })
}, hasLocks)
