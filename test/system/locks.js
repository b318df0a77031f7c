// Each system has its own way to a lock: flock on Linux, and flags of `open` on macOS and Windows.
import { within } from "effect-filetree/ConfinedFileSystem"
import * as FileTree from "effect-filetree/FileTree"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import assert from "node:assert/strict"
import { spawn } from "node:child_process"
import { once } from "node:events"
import * as fs from "node:fs"
import { fileURLToPath } from "node:url"
import { assertContents, can, needs, onBothLayers, plant } from "./support.js"

const addOne = (text) => String(Number(Option.getOrElse(text, () => "0")) + 1)

const isFree = (shared) =>
  Effect.match(Effect.scoped(FileTree.lock("lock", { shared, wait: false })), {
    onSuccess: () => true,
    onFailure: ({ reason, message }) => (reason === "Busy" ? false : message)
  })

/** Runs `body` once another process has begun its job. That process is killed afterwards. */
const beside = async (job, body) => {
  const child = spawn(process.execPath, [fileURLToPath(new URL("locksPeer.js", import.meta.url)), job])
  const ended = once(child, "exit")
  try {
    await Promise.race([once(child.stdout, "data"), ended])
    return await body({ child, ended })
  } finally {
    child.kill("SIGKILL")
    await ended
  }
}

onBothLayers("locks", (test, { isTuned }) => {
  test("symlinkAtomic swaps a link to a directory", needs(can.link, "links"), async ({ run }) => {
    plant({ "a/file": "a", "b/file": "b" })
    for (const name of ["a", "b"]) {
      await run(FileTree.symlinkAtomic(name, "current"))
      assert.equal(fs.readFileSync("current/file", "utf8"), name)
    }
    assertContents(".", { "a/file": "a", "b/file": "b", current: "link" })
  })

  if (!isTuned) {
    return test("a lock is refused", async ({ fail }) => {
      assert.equal((await fail(FileTree.updateFile("count", addOne))).reason, "Refused")
      assertContents(".", {})
    })
  }

  for (const kind of ["exclusive", "shared"]) {
    test(`another process's ${kind} lock holds until it is killed`, ({ run }) =>
      beside(kind, async ({ child }) => {
        assert.deepEqual(await run(Effect.all([isFree(false), isFree(true)])), [false, kind === "shared"])
        const wait = FileTree.withLock("lock")(Effect.succeed("held"))
        assert.deepEqual(await run(Effect.timeoutOption(wait, 100)), Option.none())
        const waiting = run(wait)
        child.kill("SIGKILL")
        assert.equal(await waiting, "held")
      }))
  }

  test("a lock excludes another process, also from a confined root", async ({ run }) => {
    const statusOfPeer = Effect.promise(() => beside("try", async ({ ended }) => (await ended)[0]))
    assert.equal(await run(within(".")(FileTree.withLock("/lock")(statusOfPeer))), 75)
    assert.equal(await run(statusOfPeer), 0)
  })

  test("two processes lose no update under a lock", ({ run }) =>
    beside("count", async ({ ended }) => {
      await run(Effect.replicateEffect(FileTree.updateFile("count", addOne), 30, { concurrency: 3 }))
      assert.equal((await ended)[0], 0)
      assertContents(".", { count: "60", "count.lock": "" })
    }))
})
