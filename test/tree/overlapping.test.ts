/** Writes that race for one path. */
import { FileSystem } from "@effect/platform"
import { Effect, Fiber, Stream } from "effect"
import { expect, it } from "vitest"
import { writeAtomic } from "../../src/FileTree.js"
import * as Memory from "../../src/MemoryFileSystem.js"
import { causes, contents, onEachSetup } from "../support/setups.js"

const bytes = (text: string) => new TextEncoder().encode(text)

/** Starts a write whose stream stalls, and gives the effect that lets it end and waits for it. */
const stalledWrite = (path: string, text: string, options = {}) =>
  Effect.gen(function* () {
    const [stalled, released] = [yield* Effect.makeLatch(), yield* Effect.makeLatch()]
    const content = stalled.open.pipe(Effect.andThen(released.await), Effect.as(bytes(text)))
    const fiber = yield* Effect.fork(writeAtomic(path, Stream.fromEffect(content), options))
    yield* stalled.await
    return { fiber, finish: Effect.andThen(released.open, Fiber.join(fiber)) }
  })

const outcomeOf = (effect) => Effect.match(effect, { onSuccess: () => "won", onFailure: ({ reason }) => reason })

onEachSetup((test, { same, windows }) => {
  test("of writes at once, the last to start wins", {}, function* () {
    for (let round = 0; round < 4; round++) {
      const texts = ["a".repeat(200_000), "b".repeat(50_000), `c${round}`]
      const write = (text) => writeAtomic(`d${round}/f`, text, { durable: false, parents: true })
      yield* Effect.forEach(texts, write, { concurrency: "unbounded" })
      same(yield* contents(`d${round}`), { f: `c${round}` })
    }
  })

  const spellings = { "d/f": "old", dl: Memory.symlink("d"), l: Memory.symlink("d/f") }
  test("a stalled write holds up no other, and does not undo it", spellings, function* (fs) {
    for (const path of ["d/f", "./d/../d/f", "dl/f", "l", yield* fs.realPath("d/f"), ...(windows ? ["D\\F"] : [])]) {
      const { finish } = yield* stalledWrite("d/f", "early")
      yield* writeAtomic(path, "late")
      same([yield* finish, Object.values(yield* contents("d"))], ["d/f", ["late"]])
    }
  })

  test("the order holds between two FileSystem objects over one disk", {}, function* (fs) {
    const { finish } = yield* stalledWrite("f", "early")
    yield* Effect.provideService(writeAtomic("f", "late"), FileSystem.FileSystem, { ...fs })
    yield* finish
    same(yield* contents(), { f: "late" })
  })

  test("a later write that fails, stalls or is interrupted displaces nothing", {}, function* () {
    const { finish } = yield* stalledWrite("f", "early")
    yield* Effect.flip(writeAtomic("f", Stream.fail("cut")))
    const stalled = yield* stalledWrite("f", "late")
    yield* finish
    same((yield* contents()).f, "early")
    yield* Fiber.interrupt(stalled.fiber)
    same(yield* contents(), { f: "early" })
  })

  test("writes to other files are all kept", { "d/x": "" }, function* () {
    const { finish } = yield* stalledWrite("f", "early")
    yield* Effect.forEach(["d/f", ...(windows ? [] : ["F"])], (path) => writeAtomic(path, "other"))
    yield* finish
    same((yield* contents()).f, "early")
  })

  test("overwrite: false replaces nothing", { f: "old", l: Memory.symlink("nowhere"), "d/x": "" }, function* () {
    const before = yield* contents()
    for (const path of ["f", "l", "d"]) {
      same(causes(yield* Effect.flip(writeAtomic(path, "new", { overwrite: false }))), [[path, "AlreadyExists"]])
    }
    yield* writeAtomic("p/g", "new", { overwrite: false, parents: true })
    same(yield* contents(), { ...before, p: "/", "p/g": "new" })
  })

  test("overwrite: false gives way to a file that arrives meanwhile", {}, function* (fs) {
    const { finish } = yield* stalledWrite("f", "ours", { overwrite: false })
    yield* fs.writeFileString("f", "theirs")
    same([yield* outcomeOf(finish), yield* contents()], ["AlreadyExists", { f: "theirs" }])
  })

  for (const lacking of [[], ["link"], ["link", "symlink"]]) {
    test(`of racers for a free name only one wins, lacking [${lacking}]`, {}, function* (fs) {
      const denied = () => fs.rename("missing", "too")
      const limited =
        lacking.length === 0 ? fs : { ...fs, ...Object.fromEntries(lacking.map((name) => [name, denied])) }
      const race = Effect.forEach([..."abcdef"], (text) => outcomeOf(writeAtomic("f", text, { overwrite: false })), {
        concurrency: "unbounded"
      })
      const outcomes = yield* Effect.provideService(race, FileSystem.FileSystem, limited)
      same(outcomes.toSorted(), [...Array(5).fill("AlreadyExists"), "won"])
      same(yield* contents(), { f: "abcdef"[outcomes.indexOf("won")] })
    })
  }
})

it("two filesystems in memory do not displace each other's writes", async () => {
  const fresh = () => Memory.layerWith({ cwd: "/w", files: { f: "old" } })
  const program = Effect.gen(function* () {
    const { finish } = yield* stalledWrite("f", "ours")
    yield* Effect.promise(() => Effect.runPromise(Effect.provide(writeAtomic("f", "theirs"), fresh())))
    yield* finish
    return yield* contents()
  })
  expect(await Effect.runPromise(Effect.provide(program, fresh()))).toEqual({ f: "ours" })
})
