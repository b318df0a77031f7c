/** What a lock means among the fibers of one process, on every driver that has locks. */
import { it } from "@effect/vitest"
import { Clock, Deferred, Effect, Exit, Fiber, Option, Scope, TestClock } from "effect"
import { FileSystem } from "@effect/platform"
import { expect, vi } from "vitest"
import { within } from "../../src/ConfinedFileSystem.js"
import { lock, updateFile, withLock } from "../../src/FileTree.js"
import { attachedDriver, withDriver } from "../../src/internal/drivers/driver.js"
import * as Memory from "../../src/MemoryFileSystem.js"
import { causes, contents, mapFileSystem, modeOf, mtimeOf, onEachSetup } from "../support/setups.js"
import { hasLocks, holding, isFree, settle } from "./support.js"

const { directory, file, symlink } = Memory
const SHARED = { shared: true }
const TIDY = { keepLockFile: false }
const tryLock = (path, options?) => Effect.flip(Effect.scoped(lock(path, options)))

onEachSetup((test, { same, overlay }) => {
  test("makes a missing file, also behind a link, and changes none", { old: "text", to: symlink("end") }, function* () {
    const before = yield* mtimeOf("old")
    yield* Effect.scoped(Effect.all([lock("old"), lock("to"), lock("a/b/new", { parents: true })]))
    same(yield* contents(), { old: "text", to: "-> end", end: "", a: "/", "a/b": "/", "a/b/new": "" })
    expect([yield* mtimeOf("old"), yield* modeOf("end")]).toEqual([before, 0o644])
  })

  const spellings = { "d/lock": "", link: symlink("d/lock"), hard: Memory.hardLink("d/lock") }
  test("excludes every spelling of its file, until its scope closes", spellings, function* () {
    const release = yield* holding("d/lock")
    for (const path of ["d/lock", "./d/../d/lock", "link", "hard"]) {
      const error = yield* tryLock(path, { wait: false })
      same([error.path, error.reason, error.code], [path, "Busy", "EAGAIN"])
    }
    same(yield* isFree("d/lock", SHARED), false)
    yield* release
    same(yield* isFree("hard"), true)
  })

  test("shared holders come in together, also if they will not wait, and keep a writer out", {}, function* () {
    const reader = holding("lock", { ...SHARED, wait: false })
    const [first, ...others] = yield* Effect.all([holding("lock", SHARED), reader, reader], { concurrency: 3 })
    yield* Effect.all(others)
    same(yield* isFree("lock"), false)
    yield* first
    same(yield* isFree("lock"), true)
  })

  test("fibers get it one at a time, in the order of their calls", {}, function* () {
    const log = []
    const turn = (index) =>
      Effect.gen(function* () {
        log.push(index)
        yield* Effect.yieldNow()
        log.push(index)
      }).pipe(withLock("lock"))
    const indexes = Array.from({ length: 20 }, (_, index) => index)
    yield* Effect.forEach(indexes, turn, { concurrency: "unbounded" })
    expect(log).toEqual(indexes.flatMap((index) => [index, index]))
  })

  test("a waiting writer goes before later readers, however they spell the path", {}, function* () {
    const log = []
    const ask = (name, path, options?) =>
      Effect.tap(Effect.fork(withLock(path, options)(Effect.sync(() => log.push(name)))), () => settle(path))
    const release = yield* holding("lock", SHARED)
    const fibers = [yield* ask("writer", "./lock"), yield* ask("reader", "lock", SHARED)]
    same([log, yield* isFree("lock", SHARED)], [[], false])
    yield* release
    yield* Effect.forEach(fibers, Fiber.join)
    same(log, ["writer", "reader"])
  })

  test("a waiter that gives up never takes the lock, and lets those behind it in", {}, function* () {
    const release = yield* holding("lock", SHARED)
    const writer = yield* Effect.fork(withLock("lock")(Effect.die("it got the lock")))
    const reader = yield* Effect.fork(holding("lock", SHARED))
    yield* settle("lock")
    expect(Exit.isInterrupted(yield* Fiber.interrupt(writer))).toBe(true)
    yield* Effect.all([yield* Fiber.join(reader), release])
    same(yield* isFree("lock"), true)
  })

  test("withLock lets go however its effect ends, and leaves it the caller's scope", {}, function* () {
    same(yield* Effect.flip(withLock("lock")(Effect.fail("mine"))), "mine")
    const inside = yield* Deferred.make()
    const fiber = yield* Effect.fork(withLock("lock")(Effect.andThen(Deferred.succeed(inside, 0), Effect.never)))
    yield* Deferred.await(inside)
    yield* Fiber.interrupt(fiber)
    const scope = yield* Scope.make()
    expect(yield* Scope.extend(withLock("lock", { wait: false })(Effect.scope), scope)).toBe(scope)
  })

  for (const [what, disturb] of Object.entries({
    removed: (fs) => fs.remove("lock"),
    replaced: (fs) => fs.rename("other", "lock")
  })) {
    test(`a waiter whose file is ${what} locks the one that has the name`, { other: "" }, function* (fs) {
      const release = yield* holding("lock")
      const waiter = yield* Effect.fork(holding("lock"))
      yield* settle("lock")
      yield* disturb(fs)
      yield* release
      const releaseWaiter = yield* Fiber.join(waiter)
      same(yield* isFree("lock"), false)
      yield* releaseWaiter
    })
  }

  test("maxWait never fails a free lock, and ends a wait that cannot be interrupted", {}, function* () {
    const release = yield* holding("lock", { maxWait: 0 })
    same(causes(yield* Effect.uninterruptible(tryLock("lock", { maxWait: "5 millis" }))), [["lock", "Busy"]])
    const log = []
    const ask = (options) => Effect.fork(withLock("lock", options)(Effect.sync(() => log.push(options))))
    const fibers = [yield* ask({ maxWait: "1 hour" }), yield* ask({})]
    yield* Effect.andThen(settle("lock"), release)
    yield* Effect.forEach(fibers, Fiber.join)
    same(log, [{ maxWait: "1 hour" }, {}])
  })

  test("with keepLockFile: false, the last holder removes the file", {}, function* () {
    const [first, second] = [yield* holding("r", { ...TIDY, ...SHARED }), yield* holding("r", { ...TIDY, ...SHARED })]
    yield* first
    same([yield* contents(), yield* isFree("r", TIDY)], [{ r: "" }, false])
    yield* second
    let inside = 0
    const turn = Effect.gen(function* () {
      same([++inside, yield* isFree("w", TIDY)], [1, false])
      inside--
    })
    yield* Effect.all(Array(5).fill(withLock("w", TIDY)(turn)), { concurrency: 3 })
    if (!overlay) same(yield* contents(), {})
  })

  const precious = { full: "1234", end: "", link: symlink("end"), one: "", two: Memory.hardLink("one"), next: "" }
  test("but not one with content or another name, nor its successor", precious, function* (fs) {
    const before = yield* contents()
    for (const path of ["full", "link", "one"]) yield* withLock(path, TIDY)(Effect.void)
    same(yield* contents(), before)
    yield* withLock("lock", TIDY)(fs.rename("next", "lock"))
    same(yield* fs.exists("lock"), true)
  })

  test("withLock also takes its effect first", {}, function* () {
    const look = Effect.all([isFree("lock"), isFree("lock", SHARED)])
    same(
      [yield* withLock(look, "lock"), yield* withLock(look, "lock", SHARED)],
      [
        [false, false],
        [false, true]
      ]
    )
  })

  test("the right to read is enough", { lock: file("", { mode: 0o444 }) }, function* () {
    same(yield* isFree("lock"), true)
  })

  const obstacles = { d: directory({ mode: 0o555 }), f: "", loop: symlink("loop") }
  test("says why a path cannot be locked", obstacles, function* () {
    const expected = {
      d: "IsADirectory",
      "d/lock": "PermissionDenied",
      "f/lock": "NotADirectory",
      "no/lock": "NotFound",
      loop: "SymlinkLoop",
      "": "InvalidPath"
    }
    for (const [path, reason] of Object.entries(expected)) same(causes(yield* tryLock(path)), [[path, reason]])
    for (const options of [{ shared: "yes" }, { share: true }, { dryRun: true }]) {
      same(causes(yield* tryLock("lock", options)), [["lock", "InvalidArgument"]])
    }
    same(yield* contents(), { d: "/", f: "", loop: "-> loop" })
  })

  const around = {
    outside: "",
    "root/up": symlink("../outside"),
    "root/new": symlink("../made"),
    "root/above": symlink(".."),
    "root/data.lock": symlink("../made")
  }
  test("no link leads a lock file out of a confined root", around, function* () {
    const before = yield* contents()
    for (const path of ["up", "new", "above/made", "../made"]) {
      same(causes(yield* within("root")(tryLock(path, { parents: true }))), [[path, "Refused"]])
    }
    same(causes(yield* within("root")(Effect.flip(updateFile("data", () => "x")))), [["data", "Refused"]])
    same(yield* contents(), before)
  })

  test("a lock inside a root is the same lock outside", { "root/lock": "", lock: "" }, function* () {
    const release = yield* within("root")(holding("/lock"))
    same(
      [yield* isFree("root/lock"), yield* within("root")(isFree("lock")), yield* isFree("lock")],
      [false, false, true]
    )
    yield* release
  })
}, hasLocks)

onEachSetup(
  (test) =>
    test("a FileSystem without locks refuses, says what is needed, and makes nothing", {}, function* () {
      const change = () => "x"
      for (const call of [Effect.scoped(lock("a/b", { parents: true })), within(".")(updateFile("a", change))]) {
        const { reason, message } = yield* Effect.flip(call)
        expect([reason, message]).toEqual(["Refused", expect.stringContaining("NodeFileTree.layer")])
      }
      expect(yield* contents()).toEqual({})
    }),
  ({ portable }) => portable
)

it.effect("in memory, a wait needs no time to pass, and times out by the TestClock", () =>
  Effect.gen(function* () {
    const holder = yield* Effect.fork(withLock("lock")(Effect.sleep("1 hour")))
    const impatient = yield* Effect.fork(Effect.timeoutOption(Effect.scoped(lock("lock")), "1 minute"))
    const patient = yield* Effect.fork(withLock("lock")(Effect.clockWith((clock) => clock.currentTimeMillis)))
    yield* settle("lock")
    yield* TestClock.adjust("1 minute")
    expect(yield* Fiber.join(impatient)).toEqual(Option.none())
    yield* TestClock.adjust("59 minutes")
    yield* Fiber.join(holder)
    expect(yield* Fiber.join(patient)).toBe(3_600_000)
  }).pipe(Effect.provide(Memory.layer))
)

it.effect("maxWait is exact on the TestClock", () =>
  Effect.gen(function* () {
    yield* holding("lock")
    const waiter = yield* Effect.fork(tryLock("lock", { maxWait: "1 minute" }))
    const failedAt = yield* Effect.fork(Effect.andThen(Fiber.join(waiter), Clock.currentTimeMillis))
    yield* settle("lock")
    yield* Effect.andThen(TestClock.adjust(59_999), settle("lock"))
    yield* TestClock.adjust(1)
    expect([(yield* Fiber.join(waiter)).reason, yield* Fiber.join(failedAt)]).toEqual(["Busy", 60_000])
  }).pipe(Effect.provide(Memory.layer))
)

/** Memory, with a change to its driver. */
const memoryWith = (change) =>
  mapFileSystem(Memory.layer, (fs) => withDriver(fs, { ...attachedDriver(fs), ...change(attachedDriver(fs)) }))

for (const options of [{}, { ...TIDY, maxWait: "1 hour" }]) {
  it.effect(`an acquisition that is interrupted at any call lets go, with ${JSON.stringify(options)}`, () =>
    Effect.gen(function* () {
      for (let moment = 1, isOver = false; !isOver; moment++) {
        const reached = yield* Deferred.make()
        let calls = 0
        const pausing = ({ run }) => ({
          run: (program) =>
            Effect.uninterruptible(
              Effect.tap(run(program), () =>
                ++calls === moment ? Effect.andThen(Deferred.succeed(reached, 0), yields) : Effect.void
              )
            )
        })
        const yields = Effect.forEach(Array(20).keys(), () => Effect.yieldNow())
        yield* Effect.gen(function* () {
          const taker = yield* Effect.fork(lock("lock", options))
          yield* Effect.race(Deferred.await(reached), Fiber.await(taker))
          isOver = !Exit.isInterrupted(yield* Fiber.interrupt(taker))
          if (options.maxWait) expect(yield* (yield* FileSystem.FileSystem).exists("lock")).toBe(isOver)
          expect([moment, yield* isFree("lock")]).toEqual([moment, !isOver])
          if (isOver) expect(moment).toBeGreaterThan(2)
        }).pipe(Effect.scoped, Effect.provide(memoryWith(pausing)))
      }
    })
  )
}

it.effect("fibers pass a lock on for 50 ms, and then give other processes their turn", () => {
  let now = 0
  const takenAt = []
  const clock = vi.spyOn(performance, "now").mockImplementation(() => now)
  const locks = { realm: {}, isSystemWide: true, take: () => Effect.sync(() => void takenAt.push(now)) }
  const turn = withLock("lock")(Effect.andThen(settle("lock"), () => void (now += 20)))
  return Effect.all(Array(7).fill(turn), { concurrency: "unbounded" }).pipe(
    Effect.ensuring(Effect.sync(() => clock.mockRestore())),
    Effect.map(() => expect(takenAt).toEqual([0, 60, 120])),
    Effect.provide(memoryWith(() => ({ locks })))
  )
})

it.effect("two filesystems in memory have locks of their own", () =>
  Effect.gen(function* () {
    const onNew = (effect) => Effect.provide(effect, Memory.layerWith({ files: { lock: "" } }))
    expect(yield* onNew(withLock("lock")(onNew(isFree("lock"))))).toBe(true)
  })
)
