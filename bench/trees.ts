/** Scratch folders and the trees that the benchmarks work on. */
import assert from "node:assert/strict"
import { execFileSync } from "node:child_process"
import * as fs from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { type Figure, job, type Outcome } from "./harness.js"

/** Where to measure. Targets hold for tmpfs. */
export const PLACES = { tmpfs: "/dev/shm", disk: tmpdir() } as const

/** A place's name. */
export type Place = keyof typeof PLACES

/** The content of a file that is to be copied. */
export const KIBIBYTE = "x".repeat(1024)

/** A job that works in a folder of its own, beside a canary that must outlive it. The place ends its title. */
export const jobIn = (
  place: Place,
  title: string,
  measure: (scratch: string) => Outcome | Promise<Outcome>
): AsyncGenerator<Figure> =>
  job(`${title}, ${place}`, async () => {
    const scratch = fs.mkdtempSync(join(PLACES[place], "filetree-bench-"))
    fs.writeFileSync(join(scratch, "canary"), "")
    try {
      const outcome = await measure(scratch)
      assert(fs.existsSync(join(scratch, "canary")))
      return outcome
    } finally {
      discard(scratch)
    }
  })

/** Removes a tree, without the code that is being measured. */
export const discard = (root: string): void => void execFileSync("rm", ["-rf", "--", root])

/** How many entries of a tree, its root included, pass these tests of `find`. */
export const countEntries = (root: string, ...tests: ReadonlyArray<string>): number =>
  execFileSync("find", [root, ...tests, "-printf", "."]).length

const fill = (directory: string, files: number, content: string): void => {
  fs.mkdirSync(directory)
  for (let index = 0; index < files; index++) fs.writeFileSync(`${directory}/file-${index}.txt`, content)
}

/** Makes a tree of `entries` entries, its root included. Each directory has 10 files, and up to 10 directories. */
export const makeTree = (root: string, entries: number, content: string = ""): void => {
  const directories = [root]
  for (let index = 0; index < entries / 11; index++) {
    const directory = index === 0 ? root : `${directories[Math.floor((index - 1) / 10)]}/directory-${index}`
    directories[index] = directory
    fill(directory, Math.min(10, entries - 11 * index - 1), content)
  }
}

/** Makes one directory that, with its files, has `entries` entries. */
export const makeFlat = (root: string, entries: number): void => fill(root, entries - 1, "")

/** Throws unless a tree is gone. */
export const assertGone = (root: string): void => assert(!fs.existsSync(root))

/** Throws unless a tree has this many entries, its root included; then removes it. */
export const assertSizeAndRemove = (root: string, entries: number): void => {
  assert.equal(countEntries(root), entries)
  discard(root)
}
