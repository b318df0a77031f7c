/** Many small calls at once, each on files of its own, as a busy service makes them. */
import type { FileSystem } from "@effect/platform/FileSystem"
import * as Effect from "effect/Effect"
import assert from "node:assert/strict"
import * as fs from "node:fs"
import fse from "fs-extra"
import writeFileAtomic from "write-file-atomic"
import type { Contender } from "./harness.js"
import { FileTree, tuned } from "./library.js"
import { KIBIBYTE, makeTree } from "./trees.js"

/** The entries of each call's tree. */
export const ENTRIES = 11

const OPTIONS = { concurrency: "unbounded", discard: true } as const

/** Ours and its peer, for this many calls in a scratch folder. */
type Crowd = (scratch: string, calls: number) => readonly [Contender, Contender]

/** In this process: after a fork, the first write to each page faults, which costs more than a small call. */
const discard = (folder: string): void => fs.rmSync(folder, { recursive: true })

const pathsIn = (folder: string, calls: number): Array<string> =>
  Array.from({ length: calls }, (_, index) => `${folder}/${index}`)

/** A call that leaves something at `<folder>/<index><tail>`. With `source`, each call has a file of 1 KiB to start from. */
const filling =
  (
    [name, ours]: readonly [string, (path: string, source: string) => Effect.Effect<unknown, unknown, FileSystem>],
    [peer, theirs]: readonly [string, (path: string, source: string) => Promise<unknown>],
    { tail = "", source = false }
  ): Crowd =>
  (scratch, calls) => {
    const folder = `${scratch}/filled`
    const jobs = pathsIn(folder, calls).map((path) => [path + tail, `${path}.source`] as const)
    const around = {
      before: () => {
        fs.mkdirSync(folder)
        if (source) for (const [, from] of jobs) fs.writeFileSync(from, KIBIBYTE)
      },
      after: () => {
        assert(jobs.every(([path]) => fs.existsSync(path)))
        discard(folder)
      }
    }
    return [
      { name, ...around, run: () => tuned(Effect.forEach(jobs, (job) => ours(...job), OPTIONS)) },
      { name: peer, ...around, run: () => Promise.all(jobs.map((job) => theirs(...job))) }
    ]
  }

/** Each peer gives the same promise as our call does. */
export const CROWDS = {
  "new paths": filling(
    ["makePath", (path) => FileTree.makePath(path)],
    ["fs.promises.mkdir", (path) => fs.promises.mkdir(path, { recursive: true })],
    { tail: "/a/b" }
  ),

  touches: filling(
    ["touchPath", (path) => FileTree.touchPath(path)],
    ["fs-extra ensureFile", (path) => fse.ensureFile(path)],
    { tail: "/a/f" }
  ),

  "file copies": filling(
    ["copyFile", (to, from) => FileTree.copyFile(from, to)],
    ["fs-extra copy", (to, from) => fse.copy(from, to)],
    { source: true }
  ),

  moves: filling(["move", (to, from) => FileTree.move(from, to)], ["fs-extra move", (to, from) => fse.move(from, to)], {
    source: true
  }),

  removals: (scratch, calls) => {
    const roots = pathsIn(scratch, calls)
    const around = {
      before: () => roots.forEach((root) => makeTree(root, ENTRIES)),
      after: () => assert(!roots.some(fs.existsSync))
    }
    const rm = (root: string): Promise<void> => fs.promises.rm(root, { recursive: true })
    return [
      {
        name: "removeTree",
        ...around,
        run: () => tuned(Effect.forEach(roots, (root) => FileTree.removeTree(root), OPTIONS))
      },
      { name: "fs.promises.rm", ...around, run: () => Promise.all(roots.map(rm)) }
    ]
  },

  copies: (scratch, calls) => {
    const [from, folder] = [`${scratch}/from`, `${scratch}/copies`]
    const copies = pathsIn(folder, calls)
    const around = {
      before: () => {
        if (!fs.existsSync(from)) makeTree(from, ENTRIES, KIBIBYTE)
        fs.mkdirSync(folder)
      },
      after: () => {
        assert.equal(fs.readdirSync(folder, { recursive: true }).length, calls * ENTRIES)
        discard(folder)
      }
    }
    const cp = (to: string): Promise<void> => fs.promises.cp(from, to, { recursive: true })
    return [
      {
        name: "copyTree",
        ...around,
        run: () => tuned(Effect.forEach(copies, (to) => FileTree.copyTree(from, to), OPTIONS))
      },
      { name: "fs.promises.cp", ...around, run: () => Promise.all(copies.map(cp)) }
    ]
  },

  // Neither syncs: the peer never syncs the directory, so only then do the two promise the same.
  "atomic writes": (scratch, calls) => {
    const files = pathsIn(scratch, calls)
    const around = {
      before: () => files.forEach((file) => fs.writeFileSync(file, "old")),
      after: () => assert(files.every((file) => fs.readFileSync(file, "utf8") === KIBIBYTE))
    }
    const ours = (file: string) => FileTree.writeAtomic(file, KIBIBYTE, { durable: false })
    const theirs = (file: string): Promise<void> => writeFileAtomic(file, KIBIBYTE, { fsync: false })
    return [
      { name: "writeAtomic", ...around, run: () => tuned(Effect.forEach(files, ours, OPTIONS)) },
      { name: "write-file-atomic", ...around, run: () => Promise.all(files.map(theirs)) }
    ]
  }
} satisfies Record<string, Crowd>

/** A kind of call. */
export type CrowdName = keyof typeof CROWDS
