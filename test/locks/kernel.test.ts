/** Locks on the disk, against other threads, other processes and flock(1). */
import { Effect, Fiber, Option } from "effect"
import { spawn, spawnSync } from "node:child_process"
import { subscribe, unsubscribe } from "node:diagnostics_channel"
import { once } from "node:events"
import * as fs from "node:fs"
import { isBuiltin } from "node:module"
import { tmpdir } from "node:os"
import { Worker } from "node:worker_threads"
import { describe, expect, it, vi } from "vitest"
import { lock, symlinkAtomic, withLock } from "../../src/FileTree.js"
import { attachedDriver, withDriver } from "../../src/internal/drivers/driver.js"
import { nodeLocks } from "../../src/internal/drivers/node/locks.js"
import * as NodeFileTree from "../../src/NodeFileTree.js"
import { outputOfChild, runChild, startChild } from "../support/child.js"
import { inScratch, openUnder } from "../support/scratch.js"
import { mapFileSystem } from "../support/setups.js"
import { itAtFullSize, sized } from "../support/size.js"
import { isRoot, user } from "../support/user.js"
import { holding, isFree, settle } from "./support.js"

const HAS_DIRECT_CALLS = isBuiltin("node:ffi")
const byProgram = NodeFileTree.layerWith({ directCalls: false })

const testOn = (layer, base?) => (name, body) =>
  it(name, () =>
    inScratch(
      (work) =>
        Effect.runPromise(
          Effect.provide(
            Effect.gen(() => body(work)),
            layer
          )
        ),
      base
    )
  )

const flockGets = (kind, path = "lock") => spawnSync("flock", [kind, "-n", path, "true"]).status === 0

/** Has flock(1) lock a file, and gives the function that frees it. */
const heldByFlock = (kind, path = "lock") => {
  const descriptor = fs.openSync(path, "a")
  expect(spawnSync("flock", [kind, "-n", "0"], { stdio: [descriptor] }).status).toBe(0)
  return () => fs.closeSync(descriptor)
}

/** The ids of this process's children that are the program flock. */
const flockChildren = () =>
  fs.readdirSync("/proc").flatMap((pid) => {
    try {
      const [, name, , parent] = fs.readFileSync(`/proc/${pid}/stat`, "utf8").split(" ")
      return name === "(flock)" && Number(parent) === process.pid ? [Number(pid)] : []
    } catch {
      return []
    }
  })

const until = (check) => Effect.promise(() => vi.waitUntil(check, { timeout: 30_000, interval: 5 }))
const refusalOf = (path = "lock") => Effect.flip(Effect.scoped(lock(path)))

describe.each([["by the program", byProgram], ...(HAS_DIRECT_CALLS ? [["by a direct call", NodeFileTree.layer]] : [])])(
  "%s",
  (_, layer) => {
    const test = testOn(layer)

    test("excludes flock(1), and is excluded by it", function* () {
      for (const shared of [false, true]) {
        const release = yield* holding("lock", { shared })
        expect([flockGets("-x"), flockGets("-s")]).toEqual([false, shared])
        yield* release
        const free = heldByFlock(shared ? "-s" : "-x")
        expect([yield* isFree("lock"), yield* isFree("lock", { shared: true })]).toEqual([false, shared])
        free()
      }
    })

    test("a reader that follows a writer lets other processes' readers in", function* () {
      const release = yield* holding("lock")
      const reader = yield* Effect.fork(withLock("lock", { shared: true })(Effect.sync(() => flockGets("-s"))))
      yield* settle("lock")
      yield* release
      expect(yield* Fiber.join(reader)).toBe(true)
    })

    test("a wait that is interrupted or times out leaves nothing, and never takes the lock", function* (work) {
      const free = heldByFlock("-x")
      const waiter = yield* Effect.fork(holding("lock"))
      yield* until(() => layer !== byProgram || flockChildren().length === 1)
      const second = yield* Effect.fork(Effect.timeoutOption(holding("lock"), 40))
      yield* Fiber.interrupt(waiter)
      expect(yield* Fiber.join(second)).toEqual(Option.none())
      expect([flockChildren(), openUnder(work).length]).toEqual([[], 1])
      free()
      yield* Effect.sleep(20)
      expect(flockGets("-x")).toBe(true)
    })

    test("maxWait ends a wait for another process, and leaves nothing", function* (work) {
      const free = heldByFlock("-x")
      const { reason } = yield* Effect.flip(holding("lock", { maxWait: 20 }))
      expect([reason, flockChildren(), openUnder(work).length]).toEqual(["Busy", [], 1])
      free()
    })

    test("a lock file stays while another process shares it", function* () {
      const free = heldByFlock("-s")
      const read = withLock("lock", { shared: true, keepLockFile: false })(Effect.void)
      yield* read
      expect(fs.readdirSync(".")).toEqual(["lock"])
      free()
      yield* read
      expect(fs.readdirSync(".")).toEqual([])
    })

    test("a reader that will not wait does not stand behind one that does", function* () {
      const free = heldByFlock("-x")
      const waiter = yield* Effect.fork(withLock("lock", { shared: true })(Effect.void))
      yield* Effect.sleep(10)
      expect(yield* isFree("lock", { shared: true })).toBe(false)
      free()
      yield* Fiber.join(waiter)
    })

    test("a file that is replaced during a wait for another process is not the one that is held", function* () {
      const free = heldByFlock("-x")
      const waiter = yield* Effect.fork(withLock("lock")(Effect.sync(() => flockGets("-x"))))
      yield* until(() => layer !== byProgram || flockChildren().length === 1)
      fs.unlinkSync("lock")
      free()
      expect(yield* Fiber.join(waiter)).toBe(false)
    })

    test("many waiters cost no more descriptors or processes than one", function* (work) {
      const free = heldByFlock("-x")
      const order = []
      const indexes = Array.from({ length: sized(200, 1000) }, (_, index) => index)
      const turn = (index) => withLock("lock")(Effect.sync(() => order.push(index)))
      const waiters = yield* Effect.fork(Effect.forEach(indexes, turn, { concurrency: "unbounded" }))
      yield* settle("lock")
      expect(flockChildren().length).toBeLessThanOrEqual(1)
      // One is the holder's.
      expect(openUnder(work).length).toBeLessThanOrEqual(2)
      free()
      yield* Fiber.join(waiters)
      expect(order).toEqual(indexes)
    })
  }
)

describe("the program flock", () => {
  const test = testOn(byProgram)

  test("blocks for four files at most, and the others are asked for again", function* () {
    const paths = ["a", "b", "c", "d", "e"]
    const frees = paths.map((path) => heldByFlock("-x", path))
    const blocked = yield* Effect.forEach(paths.slice(0, 4), (path) => Effect.fork(withLock(path)(Effect.void)))
    yield* until(() => flockChildren().length === 4)
    const fifth = yield* Effect.fork(withLock("e")(Effect.void))
    const isPolling = (pid) => spawnSync("cat", [`/proc/${pid}/cmdline`]).stdout.includes("-n")
    yield* Effect.sleep(30)
    yield* until(() => flockChildren().filter((pid) => !isPolling(pid)).length === 4)
    frees.pop()()
    yield* Fiber.join(fifth)
    for (const free of frees) free()
    yield* Effect.forEach(blocked, Fiber.join)
  })

  for (const signal of ["SIGTERM", "SIGUSR2", "SIGALRM"]) {
    test(`is started again if ${signal} to the whole group ends it`, function* () {
      const free = heldByFlock("-x")
      const waiter = yield* Effect.fork(withLock("lock")(Effect.sync(() => flockGets("-x"))))
      const [pid] = yield* until(() => flockChildren().length === 1 && flockChildren())
      process.kill(pid, signal)
      yield* until(() => !flockChildren().includes(pid))
      free()
      expect(yield* Fiber.join(waiter)).toBe(false)
    })
  }

  test("runs 16 times at once at most", function* () {
    let [running, most] = [0, 0]
    const count = ({ process: child }) => {
      most = Math.max(most, ++running)
      child.once("exit", () => running--)
    }
    subscribe("child_process", count)
    yield* Effect.forEach(Array(40).keys(), (name) => withLock(`${name}`)(Effect.void), { concurrency: "unbounded" })
    unsubscribe("child_process", count)
    expect(most).toBeGreaterThan(4)
    expect(most).toBeLessThanOrEqual(16)
  })

  testOn(byProgram, tmpdir())("reports a lock that is held on SMB as a lack of permission", function* (work) {
    vi.stubEnv("PATH", work)
    fs.writeFileSync("flock", "#!/bin/sh\necho 'flock: 0: Permission denied' >&2\nexit 65\n", { mode: 0o755 })
    const wasFree = yield* isFree("lock")
    vi.unstubAllEnvs()
    expect(wasFree).toBe(false)
  })

  testOn(byProgram, tmpdir())("may be missing, or fail with BusyBox's status for every failure", function* (work) {
    vi.stubEnv("PATH", work)
    const missing = yield* refusalOf()
    fs.writeFileSync("flock", "#!/bin/sh\necho 'flock: No locks available' >&2\nexit 1\n", { mode: 0o755 })
    const broken = yield* refusalOf()
    vi.unstubAllEnvs()
    expect([missing.reason, missing.message]).toEqual(["Refused", expect.stringContaining("the program flock")])
    expect([broken.reason, broken.message]).toEqual(["Unknown", expect.stringContaining("No locks available")])
  })
})

describe.each([
  ["aix", "Linux, macOS or Windows"],
  // Linux ignores these flags, as another runtime might.
  ["darwin", "lock a file as it is opened"]
])("as if on %s", (platform, need) => {
  const locks = nodeLocks(false, platform)
  const layer = mapFileSystem(NodeFileTree.layer, (fs) => withDriver(fs, { ...attachedDriver(fs), locks }))
  testOn(layer)("a lock is refused, with what is needed", function* () {
    const { reason, message } = yield* refusalOf()
    expect([reason, message]).toEqual(["Refused", expect.stringContaining(need)])
  })
})

describe("others", () => {
  const test = testOn(NodeFileTree.layer)
  const inThread = (...argv) => new Worker(new URL("../support/.bundled/locker.mjs", import.meta.url), { argv })

  test("a process that gets SIGKILL frees its lock at once, though its child lives on", function* () {
    const { child, ended, first } = yield* Effect.promise(() => startChild("locker", ["hold", "lock"]))
    try {
      expect(yield* isFree("lock", { shared: true })).toBe(false)
      child.kill("SIGKILL")
      yield* Effect.promise(() => ended)
      expect([yield* isFree("lock"), fs.existsSync(`/proc/${Number(first)}/fd/0`)]).toEqual([true, true])
    } finally {
      child.kill("SIGKILL")
      if (Number(first) > 0) process.kill(Number(first))
    }
  })

  test("threads exclude each other, and one that is stopped frees its lock", function* () {
    const release = yield* holding("lock")
    expect(yield* Effect.promise(() => once(inThread("try", "lock"), "message"))).toMatchObject([{ reason: "Busy" }])
    yield* release
    const holder = inThread("hold", "lock")
    yield* Effect.promise(() => once(holder, "message"))
    const wasFree = yield* isFree("lock")
    yield* Effect.promise(() => holder.terminate())
    expect([wasFree, yield* isFree("lock")]).toEqual([false, true])
  })

  for (const fibers of sized(["3"], ["3", "1"])) {
    test(`a process in which ${fibers} ask for ever starves no other`, function* () {
      const { child, ended } = yield* Effect.promise(() => startChild("locker", ["hog", "lock", fibers]))
      const outcome = yield* Effect.timeoutOption(withLock("lock")(Effect.succeed("got it")), "30 seconds")
      child.kill("SIGKILL")
      yield* Effect.promise(() => ended)
      expect(outcome).toEqual(Option.some("got it"))
    })
  }

  it("processes and their fibers lose no update, also through links", () =>
    inScratch(async () => {
      fs.symlinkSync("count", "link")
      fs.symlinkSync(".", "here")
      const [paths, fibers] = sized([["count", "link"], 50], [["count", "link", "here/count", "here/link"], 250])
      const results = await Promise.all(paths.map((path) => runChild("locker", ["count", path, String(fibers)])))
      const total = paths.length * fibers
      expect([fs.readFileSync("count", "utf8"), new Set(results.flat()).size]).toEqual([String(total), total])
    }))

  itAtFullSize("nor do processes that remove the lock file, beside one that keeps it", () =>
    inScratch(async () => {
      const results = await Promise.all(
        [["tidy"], ["tidy"], []].map((tidy) => runChild("locker", ["count", "n", "300", ...tidy]))
      )
      expect([fs.readFileSync("n", "utf8"), new Set(results.flat()).size]).toEqual(["900", 900])
    })
  )

  it.runIf(isRoot)("a lock file that root made under umask 077 shuts out nobody who may update the file", () =>
    inScratch(async (work) => {
      fs.writeFileSync("n", "0")
      fs.chmodSync("n", 0o660)
      for (const path of ["n", "."]) fs.chownSync(path, user.uid, user.gid)
      const addOneAs = (uid) => runChild("locker", ["secretly", `${work}/n`, String(uid)])
      expect([await addOneAs(0), await addOneAs(user.uid)]).toEqual(["1", "2"])
      // NFS needs the right to write.
      expect(fs.statSync("n.lock")).toMatchObject({ ...user, mode: 0o100664, nlink: 1 })
    })
  )

  itAtFullSize("hundreds of files, with locks inside locks, stay within a small limit on descriptors", () =>
    inScratch(async () => {
      const results = await runChild("locker", ["spread", "300"], ["prlimit", "--nofile=256"])
      expect(results).toEqual(Array(300).fill("1"))
    })
  )

  if (HAS_DIRECT_CALLS) {
    test("a direct call frees a lock though a child still shares the open file", function* (work) {
      const release = yield* holding("lock")
      const isLock = (name) => fs.existsSync(name) && fs.readlinkSync(name) === `${work}/lock`
      const descriptor = Number(fs.readdirSync("/proc/self/fd").find((name) => isLock(`/proc/self/fd/${name}`)))
      const child = spawn("sleep", ["60"], { stdio: [descriptor, "ignore", "ignore"] })
      yield* release
      const wasFree = flockGets("-x")
      child.kill()
      expect(wasFree).toBe(true)
    })
  }

  itAtFullSize("so do more locks that will not wait than there are descriptors", () =>
    inScratch(async () => expect(await runChild("locker", ["impatient", "400"], ["prlimit", "--nofile=256"])).toBe(400))
  )

  it.runIf(HAS_DIRECT_CALLS)("a direct call needs no program, and prints no warning", () =>
    inScratch(async () => {
      expect(await outputOfChild("locker", ["try", "lock"], ["env", "PATH=."])).toEqual({
        stdout: '"held"\n',
        stderr: ""
      })
    })
  )

  itAtFullSize("the permission model needs child processes", () =>
    inScratch(async (work) => {
      const model = process.allowedNodeEnvironmentFlags.has("--permission")
        ? "--permission"
        : "--experimental-permission"
      const flags = [model, "--allow-fs-read=*", `--allow-fs-write=${work}`]
      const count = (...more) => runChild("locker", ["count", `${work}/n`, "2"], [], [...flags, ...more])
      expect(await count()).toEqual({ reason: "Refused", message: expect.stringContaining("--allow-child-process") })
      expect(await count("--allow-child-process")).toEqual(["1", "2"])
    })
  )

  // On a real disk, whose links may be freed otherwise than those of tmpfs.
  testOn(NodeFileTree.layer, tmpdir())(
    "a reader in a tight loop never misses a link that is being swapped",
    function* () {
      for (const name of ["a", "b"]) fs.mkdirSync(`${name}/inside`, { recursive: true })
      fs.symlinkSync("a", "current")
      const isDone = new Int32Array(new SharedArrayBuffer(4))
      const reader = new Worker(`(${countMisses})(require)`, { eval: true, workerData: isDone })
      yield* Effect.promise(() => once(reader, "message"))
      const misses = once(reader, "message")
      for (let swap = 0; swap < sized(100, 3000); swap++) yield* symlinkAtomic(swap % 2 ? "a" : "b", "current")
      Atomics.store(isDone, 0, 1)
      expect(yield* Effect.promise(() => misses)).toEqual([0])
      expect(fs.readdirSync(".", { recursive: true }).filter((path) => path.includes(".filetree"))).toEqual([])
    }
  )
})

/** Runs in a thread, from its text. */
function countMisses(load) {
  const { parentPort, workerData } = load("node:worker_threads")
  const { existsSync } = load("node:fs")
  parentPort.postMessage("reading")
  let misses = 0
  while (Atomics.load(workerData, 0) === 0) if (!existsSync("current/inside")) misses++
  parentPort.postMessage(misses)
}
