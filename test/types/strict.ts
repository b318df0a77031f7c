/** Never run: `types.test.ts` compiles it against the build. */
import { removeMatching, type RemoveMatchingOptions, trim, type TrimOptions } from "effect-filetree/FileTree"

const stale = { olderThan: "7 days", dryRun: false } as const
removeMatching("t", stale)
removeMatching("t", {
  details: true,
  filter: ({ size }) => size > 0,
  onEntry: ({ path }) => removeMatching(path, stale) as never
})
removeMatching("t", { filter: ({ depth }) => depth > 1 })
// @ts-expect-error No details were asked for.
removeMatching("t", { filter: ({ size }) => size > 0 })
declare const named: RemoveMatchingOptions
removeMatching("t", named)
removeMatching("t", JSON.parse("{}"))
const forced = { ...stale, force: true }
// @ts-expect-error A variable's stray key is found.
removeMatching("t", forced)
// @ts-expect-error So is a literal's.
removeMatching("t", { filter: ({ depth }) => depth > 1, keepRoot: true })
// @ts-expect-error A removal does not read `.gitignore`.
removeMatching("t", { ...stale, gitignore: true })
// @ts-expect-error There must be options.
removeMatching("t")

const newest = { maxCount: 5, exclude: "current" }
trim("t", newest)
trim("t", { maxBytes: 1e9, unit: "file", by: "name" })
declare const limits: TrimOptions
trim("t", limits)
const guessed = { ...newest, keepNewest: 5 }
// @ts-expect-error A variable's stray key is found.
trim("t", guessed)
// @ts-expect-error There is no such unit.
trim("t", { maxCount: 5, unit: "files" })

type Misspelled = Parameters<typeof removeMatching<boolean, "olderThen">>[1]["olderThen"]
export const compilersWords: Misspelled = "unknown option: olderThen"
