/** Globs and `mirror` beside their peers. */
import * as Stream from "effect/Stream"
import { globby } from "globby"
import assert from "node:assert/strict"
import { execFileSync } from "node:child_process"
import * as fs from "node:fs"
import { glob } from "tinyglobby"
import { directTimeOver, race, type Suite, timeOver } from "../harness.js"
import { FileTree, tuned } from "../library.js"
import { assertSizeAndRemove, countEntries, jobIn, KIBIBYTE, makeTree } from "../trees.js"

const ENTRIES = 22_000
// Half of the files in every directory.
const NAME = "*[0-4].txt"
const MATCHES = 10_000
const include = `**/${NAME}`

const GITIGNORE = [
  "node_modules/",
  "/dist",
  "coverage",
  "*.log",
  ".env*",
  "!.env.example",
  "*.tsbuildinfo",
  ".DS_Store"
]

/** A checkout with 2,200 entries of source and ten times as many of dependencies. Gives how many files git lists. */
const makeCheckout = (root: string): number => {
  fs.mkdirSync(root)
  fs.writeFileSync(`${root}/.gitignore`, GITIGNORE.join("\n"))
  for (const [name, entries] of Object.entries({ src: 2200, node_modules: 22_000, dist: 2200, ".git": 220 })) {
    makeTree(`${root}/${name}`, entries)
  }
  fs.writeFileSync(`${root}/src/.gitignore`, "file-0.txt\n")
  return 1802
}

/** Each call that takes globs, on one size of tree. */
export const suite: Suite = async function* () {
  yield* jobIn("tmpfs", "Find by glob among 22,000 entries", async (scratch) => {
    const root = `${scratch}/tree`
    makeTree(root, ENTRIES)
    const found = ({ length }: { readonly length: number }): void => assert.equal(length, MATCHES)
    const chosen = Stream.runCollect(FileTree.walk(root, { include, readAhead: true }))
    const medians = await race(
      [
        { name: "walk", run: () => tuned(chosen).then(found) },
        { name: "tinyglobby", run: () => glob(include, { cwd: root, dot: true, onlyFiles: false }).then(found) }
      ],
      { rounds: 21, warmUps: 5 }
    )
    return { medians, checks: [directTimeOver(medians, "tinyglobby", 1.4)] }
  })

  yield* jobIn("tmpfs", "Walk a checkout with node_modules by its .gitignore", async (scratch) => {
    const root = `${scratch}/checkout`
    const files = makeCheckout(root)
    const found = (count: number): void => assert.equal(count, files)
    const entries = FileTree.walk(root, { gitignore: true, readAhead: true })
    const ours = Stream.runCount(Stream.filter(entries, ({ type }) => type === "File"))
    const theirs = (): Promise<Array<string>> =>
      globby("**", { cwd: root, gitignore: true, dot: true, ignore: [".git"] })
    const medians = await race(
      [
        { name: "walk", run: () => tuned(ours).then(found) },
        { name: "globby", run: () => theirs().then(({ length }) => found(length)) }
      ],
      { rounds: 15, warmUps: 3 }
    )
    return { medians, checks: [timeOver(medians, "globby", 0.5)] }
  })

  yield* jobIn("tmpfs", "Remove by glob among 22,000 entries", async (scratch) => {
    const root = `${scratch}/tree`
    const around = {
      before: () => makeTree(root, ENTRIES),
      after: () => {
        assert.equal(countEntries(root, "-name", NAME), 0)
        assertSizeAndRemove(root, ENTRIES - MATCHES)
      }
    }
    const medians = await race(
      [
        { name: "removeTree", ...around, run: () => tuned(FileTree.removeTree(root, { include })) },
        { name: "find -delete", ...around, run: () => execFileSync("find", [root, "-name", NAME, "-delete"]) }
      ],
      { rounds: 5 }
    )
    return { medians, checks: [timeOver(medians, "find -delete", 1.25)] }
  })

  yield* jobIn("tmpfs", "Mirror 22,000 unchanged entries", async (scratch) => {
    const [from, to] = [`${scratch}/from`, `${scratch}/to`]
    makeTree(from, ENTRIES, KIBIBYTE)
    // It prints a line for each change.
    const rsync = (): string =>
      execFileSync("rsync", ["-a", "--delete", "--itemize-changes", `${from}/`, to], { encoding: "utf8" })
    execFileSync("cp", ["-a", "--", from, to])
    const mirror = async (): Promise<void> =>
      assert.deepEqual(await tuned(FileTree.mirror(from, to)), { copied: 0, removed: 0, unchanged: ENTRIES })
    const medians = await race(
      [
        { name: "mirror", run: mirror },
        { name: "rsync -a --delete", run: () => assert.equal(rsync(), "") }
      ],
      { rounds: 7, warmUps: 2 }
    )
    return { medians, checks: [timeOver(medians, "rsync -a --delete", 1)] }
  })
}
