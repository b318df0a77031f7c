/** Many calls at once share the process's descriptors, and a call that rests gives its share back. */
import * as fs from "node:fs"
import { Effect, Exit, Fiber, Stream } from "effect"
import { describe, expect, it, vi } from "vitest"
import { within } from "../../src/ConfinedFileSystem.js"
import { copyTree, lock, makePath, removeTree, walk, writeAtomic } from "../../src/FileTree.js"
import { Budget } from "../../src/internal/drivers/budget.js"
import { budgets } from "../../src/internal/drivers/descriptors.js"
import { directory } from "../../src/MemoryFileSystem.js"
import { openUnder } from "../support/scratch.js"
import { causes, contents, manyFiles, modeOf, once, onEachSetup } from "../support/setups.js"

const asItIs = (wait: Effect.Effect<void>) => wait
const pause = Effect.promise(() => new Promise((resolve) => setTimeout(resolve, 10)))

describe("a budget", () => {
  it("serves in order, but first those who are under way, and forgets a waiter that is interrupted", () =>
    Effect.runPromise(
      Effect.gen(function* () {
        const budget = new Budget(4)
        const served: Array<string> = []
        const ask = (name: string, count: number, isUrgent = false) =>
          Effect.tap(Effect.fork(Effect.map(budget.take(count, asItIs, isUrgent), () => served.push(name))), pause)
        yield* budget.take(3, asItIs)
        const [gone] = yield* Effect.all([ask("gone", 4), ask("large", 3), ask("small", 1), ask("urgent", 4, true)])
        yield* Fiber.interrupt(gone)
        expect([served, budget.takeSpare(1)]).toEqual([[], false])
        for (const count of [3, 4])
          yield* Effect.andThen(
            Effect.sync(() => budget.give(count)),
            pause
          )
        expect(served).toEqual(["urgent", "large", "small"])
      })
    ))

  it("writes off what is never given back", async () => {
    const budget = new Budget(2)
    await Effect.runPromise(Effect.all([budget.take(2, asItIs), budget.take(2, asItIs)]))
    budget.give(4)
    expect([budget.takeSpare(1), budget.takeSpare(1)]).toEqual([true, false])
  })

  it("doubles at each standstill while there is room, and then grows patient", async () => {
    vi.useFakeTimers({ toFake: ["setInterval", "clearInterval"] })
    const budget = new Budget(128, () => 640 - budget.used)
    const crowd = Effect.runFork(Effect.all(Array(1000).fill(budget.take(1, asItIs)), { concurrency: "unbounded" }))
    await Effect.runPromise(pause)
    const usedAfter = (millis) => (vi.advanceTimersByTime(millis), budget.used)
    const used = [249, 1, 250, 250, 20_000, 250].map(usedAfter)
    await Effect.runPromise(Fiber.interrupt(crowd))
    vi.useRealTimers()
    expect(used).toEqual([128, 256, 512, 640, 640, 768])
  })
})

/** Runs `effect` while other calls have every descriptor. Those that rest have had to close their directories by then. */
const whileAllAreTaken = <A, E, R>(effect: Effect.Effect<A, E, R>) =>
  Effect.suspend(() => {
    const [work, kept] = [budgets().work, budgets().kept(0)]
    let spare = 0
    for (let count = 2 ** 30; count >= 1; count /= 2) if (kept.takeSpare(count)) spare += count
    // It is more than there is, so it is granted only when nobody else has any.
    const ALL = 1e6
    const busy = setInterval(() => work.give(0), 20)
    return Effect.acquireUseRelease(
      work.take(ALL, asItIs),
      () => effect,
      () => Effect.sync(() => (clearInterval(busy), work.give(ALL), kept.give(spare)))
    )
  })

const TREE = { "t/a/b/1": "", "t/a/b/2": "", "t/a/b/3": "", "out/1": "", "out/2": "", "out/3": "" }
const isFile = ({ path }) => /\d$/.test(path)

onEachSetup(
  (test) => {
    const resting = (act = () => {}) =>
      whileAllAreTaken(
        Effect.sync(() => {
          expect(openUnder(`${process.cwd()}/`)).toEqual([])
          act()
        })
      )

    test("a call that rests closes its directories for others, and then goes on", TREE, function* () {
      const filter = () => Effect.as(resting(), true)
      expect(yield* copyTree("t", "c", { filter, onEntry: () => resting() })).toEqual({ copied: 6 })
      expect(yield* contents("c")).toEqual(yield* contents("t"))
      expect((yield* removeTree("c", { filter })).removed).toBe(5)
      expect((yield* removeTree("t", { onEntry: () => resting() })).removed).toBe(6)
    })

    test("so does a walk on several lanes", manyFiles("t", 600, 1), function* () {
      const all = yield* Stream.runCollect(walk("t"))
      const stream = Stream.tap(walk("t", { readAhead: true }), once(resting()))
      expect([...(yield* Stream.runCollect(stream))]).toEqual([...all])
    })

    for (const [name, replace] of [
      ["a link", () => fs.symlinkSync("../../out", "t/a/b")],
      ["another directory", () => fs.cpSync("out", "t/a/b", { recursive: true })],
      ["a link to itself", () => fs.symlinkSync("../../moved", "t/a/b")]
    ] as const) {
      for (const option of ["onEntry", "filter"]) {
        test(`a directory that becomes ${name} during ${option} is not touched again`, TREE, function* () {
          let left
          const swap = once(
            resting(() => {
              fs.renameSync("t/a/b", "moved")
              replace()
              left = fs.readdirSync("moved")
            }),
            isFile
          )
          const error = yield* Effect.flip(removeTree("t", { [option]: (entry) => Effect.as(swap(entry), true) }))
          expect(causes(error)).toEqual([["t/a/b", "Changed"]])
          expect(["out", "moved"].map((path) => fs.readdirSync(path))).toEqual([["1", "2", "3"], left])
          expect(fs.readdirSync("t/a/b").length).toBeGreaterThanOrEqual(2)
        })
      }
    }

    test("nor is one that has left the tree with its parent, though a link still leads to it", TREE, function* () {
      let left
      const swap = resting(() => {
        fs.renameSync("t/a", "moved")
        fs.symlinkSync("../moved", "t/a")
        left = fs.readdirSync("moved/b")
      })
      const swapOnce = once(swap, isFile)
      const error = yield* Effect.flip(removeTree("t", { filter: (entry) => Effect.as(swapOnce(entry), true) }))
      expect(causes(error)).toContainEqual(["t/a", "Changed"])
      expect([left.length, fs.readdirSync("moved/b")]).toEqual([3, left])
    })

    test(
      "an interruption at rest still puts modes back",
      { ...TREE, "t/a/b": directory({ mode: 0o500 }) },
      function* () {
        const onEntry = () => Effect.andThen(resting(), Effect.interrupt)
        expect(Exit.isInterrupted(yield* Effect.exit(removeTree("t", { onEntry })))).toBe(true)
        expect(yield* modeOf("t/a/b")).toBe(0o500)
      }
    )
  },
  (setup) => setup.disk && setup.anchored
)

onEachSetup(
  (test) =>
    test("locks that will not wait take no share that others wait for, however deep they are", {}, function* () {
      const take = vi.spyOn(Budget.prototype, "takeAtOnce")
      const free = (name) => lock(`${name}`, { wait: false })
      const crowd = Effect.forEach(Array(20).keys(), free, { concurrency: "unbounded" })
      const usedBy = yield* Effect.scoped(
        Effect.map(Effect.all([lock("a"), lock("b"), lock("c"), crowd]), () =>
          [budgets().kept(3), budgets().impatient].map(({ used }) => used)
        )
      )
      const waits = take.mock.results.filter(({ value }) => !value)
      take.mockRestore()
      expect([usedBy, waits]).toEqual([[0, 20], []])
    }),
  ({ name }) => name === "tuned"
)

onEachSetup(
  (test) =>
    test("a call that waits for its turn can be interrupted, and has done nothing", TREE, function* () {
      const before = yield* contents()
      const calls = [
        removeTree("t"),
        copyTree("t", "c"),
        makePath("new"),
        writeAtomic("new", ""),
        Stream.runDrain(walk("t", { readAhead: true })),
        Stream.runDrain(walk("t"))
      ]
      const interrupted = (call) => Effect.flatMap(Effect.tap(Effect.fork(call), pause), Fiber.interrupt)
      const exits = yield* whileAllAreTaken(Effect.forEach(calls, interrupted)).pipe(within("."))
      expect([exits.map(Exit.isInterrupted), yield* contents()]).toEqual([calls.map(() => true), before])
    }),
  (setup) => setup.disk
)
