// It changes its process for good. Options that no other file has give it one of its own.
// @vitest-environment-options { "file": "memory/strangers" }
import { afterAll, beforeAll, describe, expect, it } from "vitest"
import { Arena } from "./differential/arena.js"
import { playRandom, TIMEOUT } from "./differential/compare.js"
import { fixCopyOrder } from "./differential/nodeQuirks.js"
import { NOBODY } from "./differential/script.js"

// Only root can give files away. It does so between scripts, which play with an ordinary user's effective ids.
describe.runIf(process.platform === "linux" && process.getuid!() === 0)(
  "memory against the disk, among others' files",
  () => {
    let arena: Arena

    const privileged = <A>(body: () => A) => {
      process.seteuid!(0)
      try {
        return body()
      } finally {
        process.seteuid!(NOBODY)
      }
    }

    beforeAll(() => {
      process.setgroups!([])
      process.setegid!(NOBODY)
      process.seteuid!(NOBODY)
      process.umask(0o022)
      fixCopyOrder()
      arena = new Arena({ uid: NOBODY, gid: NOBODY, amongStrangers: true, privileged })
    })
    afterAll(() => {
      arena.dispose()
      process.seteuid!(0)
    })

    it(
      "gives the same results, errors and trees",
      async () => {
        expect([...(await playRandom(arena)).keys()]).toEqual(expect.arrayContaining(["chmod EPERM", "link EPERM"]))
      },
      TIMEOUT
    )
  }
)
