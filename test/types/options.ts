/** Never run: `types.test.ts` compiles it against the build. */
import type { Effect } from "effect"
import { copyFile, mirror, move, prunePath, withLock, writeAtomic } from "effect-filetree/FileTree"

const dry = { dryRun: true, overwrite: true } as const
// @ts-expect-error A move has no dry run.
move("a", "b", dry)
// @ts-expect-error Nor has a copy of one file.
copyFile("a", "b", dry)
// @ts-expect-error Nor has a write.
writeAtomic("a", "text", dry)
// @ts-expect-error Nor has pruning.
prunePath("a", { ...dry, stopAt: "b" })

const selective = { exclude: "keep", overwrite: true }
// @ts-expect-error A move takes the whole tree.
move("a", "b", selective)
const aged = { olderThan: 1000, dryRun: true }
// @ts-expect-error A mirror does not select by age.
mirror("a", "b", aged)
// @ts-expect-error A literal's stray key is found as usual.
move("a", "b", { overwirte: true })
// @ts-expect-error So is a value of the wrong type.
move("a", "b", { overwrite: "false" })

const real = { dryRun: false, overwrite: true }
move("a", "b", real)
move("a", "b", JSON.parse("{}"))
move("a", "b", undefined)
move("a", "b", { parents: { mode: 0o700 } })

declare const job: Effect.Effect<number, "mine">
type Locked = Effect.Effect<number, unknown, unknown>
export const locked: Array<Locked> = [
  withLock(job, "a", { maxWait: "1 second" }),
  job.pipe(withLock(JSON.parse('"a"'), JSON.parse("{}")))
]
export const path: Parameters<typeof withLock>[0] = "a"
// @ts-expect-error A lock has no dry run.
withLock(job, "a", dry)
