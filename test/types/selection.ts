/** Never run: `types.test.ts` compiles it against the build. */
import * as FileTree from "effect-filetree/FileTree"
import * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"

Stream.map(FileTree.walk("t", { details: true }), (entry): [string, number, Date, number, number, number] => [
  entry.relative,
  entry.size,
  entry.mtime,
  entry.mode,
  entry.uid,
  entry.gid
])
// @ts-expect-error No details were asked for.
Stream.map(FileTree.walk("t", { readAhead: true }), ({ size }) => size)
declare const perhaps: boolean
Stream.map(FileTree.walk("t", { details: perhaps }), ({ path }) => path)
// @ts-expect-error There may be no details.
Stream.map(FileTree.walk("t", { details: perhaps }), ({ size }): number => size)

FileTree.walk("t", { details: true, filter: ({ size }) => size > 0 })
FileTree.removeTree("t", { details: true, filter: ({ size }) => Effect.succeed(size > 0) })
FileTree.copyTree("t", "u", { details: true, filter: async ({ relative }) => relative !== "a" })
FileTree.mirror("t", "u", { details: true, filter: ({ mtime }) => mtime.getTime() > 0 })
// @ts-expect-error No details were asked for.
FileTree.removeTree("t", { filter: ({ size }) => size > 0 })
// @ts-expect-error No details were asked for.
FileTree.mirror("t", "u", { filter: ({ size }) => size > 0 })

// One selection serves all four calls.
const shared = { include: ["a", "b"], exclude: "c" } as const
FileTree.walk("t", shared)
FileTree.removeTree("t", { ...shared, olderThan: "7 days", pruneEmpty: true })
FileTree.copyTree("t", "u", { ...shared, dryRun: true, followLinks: true })
Effect.map(FileTree.mirror("t", "u", shared), ({ copied, removed, unchanged }): number => copied + removed + unchanged)

// The names of the options' types work without arguments, as they did in the first release.
const copying: FileTree.CopyTreeOptions = { filter: ({ path }) => path !== "a" }
FileTree.copyTree("t", "u", copying)
declare const walking: FileTree.WalkOptions
Stream.map(FileTree.walk("t", walking), (entry): FileTree.TreeEntry => entry)

// @ts-expect-error This is no duration.
FileTree.removeTree("t", { olderThan: "a week" })
// @ts-expect-error A mirror does not select by age.
FileTree.mirror("t", "u", { olderThan: "7 days" })
// @ts-expect-error A glob is a string.
FileTree.removeTree("t", { exclude: /keep/ })
