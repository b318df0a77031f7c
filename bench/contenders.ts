/** The ways to remove and to copy a tree, for the suites to race on tmpfs and on the disk. */
import { FileSystem } from "@effect/platform/FileSystem"
import * as Effect from "effect/Effect"
import fsExtra from "fs-extra"
import assert from "node:assert/strict"
import { execFileSync } from "node:child_process"
import * as fs from "node:fs"
import { rimraf } from "rimraf"
import { race, type Turns } from "./harness.js"
import { FileTree, stock, tuned } from "./library.js"
import { assertGone, assertSizeAndRemove, countEntries, KIBIBYTE, makeTree } from "./trees.js"

const REMOVERS = {
  removeTree: (root: string) => tuned(FileTree.removeTree(root)),
  "rm -rf": (root: string) => execFileSync("rm", ["-rf", "--", root]),
  "fs.promises.rm": (root: string) => fs.promises.rm(root, { recursive: true }),
  rimraf: (root: string) => rimraf(root),
  "removeTree, portable": (root: string) => stock(FileTree.removeTree(root)),
  "FileSystem.remove": (root: string) =>
    stock(Effect.flatMap(FileSystem, (service) => service.remove(root, { recursive: true })))
}

const COPIERS = {
  copyTree: (from: string, to: string) => tuned(FileTree.copyTree(from, to)),
  "copyTree, durable": (from: string, to: string) => tuned(FileTree.copyTree(from, to, { durable: true })),
  "rsync -a --fsync": (from: string, to: string) => execFileSync("rsync", ["-a", "--fsync", "--", `${from}/`, to]),
  "cp -a": (from: string, to: string) => execFileSync("cp", ["-a", "--", from, to]),
  "fs.promises.cp": (from: string, to: string) => fs.promises.cp(from, to, { recursive: true }),
  "fs-extra": (from: string, to: string) => fsExtra.copy(from, to)
}

/** The Node libraries that remove a tree. */
export const NODE_REMOVERS = ["fs.promises.rm", "rimraf"] as const

/** The Node libraries that copy a tree. */
export const NODE_COPIERS = ["fs.promises.cp", "fs-extra"] as const

/** The turns of a race. The Node libraries are slow on a large tree, so they may get fewer rounds. */
type TreeTurns = Turns & { readonly nodeRounds?: number }

const roundsOf = (name: string, { nodeRounds }: TreeTurns): { readonly rounds?: number } =>
  nodeRounds !== undefined && [...NODE_REMOVERS, ...NODE_COPIERS].some((peer) => peer === name)
    ? { rounds: nodeRounds }
    : {}

/** Races removals of a tree that `make` builds anew for each. */
export const raceRemovals = <Name extends keyof typeof REMOVERS>(
  names: ReadonlyArray<Name>,
  scratch: string,
  entries: number,
  turns: TreeTurns,
  make: (root: string, entries: number) => void = makeTree
): Promise<Record<Name, number>> => {
  const root = `${scratch}/tree`
  const around = { before: () => make(root, entries), after: () => assertGone(root) }
  return race(
    names.map((name) => ({ name, ...around, ...roundsOf(name, turns), run: () => REMOVERS[name](root) })),
    turns
  )
}

/** Races copies of a tree of files of 1 KiB. */
export const raceCopies = <Name extends keyof typeof COPIERS>(
  names: ReadonlyArray<Name>,
  scratch: string,
  entries: number,
  turns: TreeTurns
): Promise<Record<Name, number>> => {
  const [from, to] = [`${scratch}/from`, `${scratch}/to`]
  makeTree(from, entries, KIBIBYTE)
  const after = (): void => {
    assert.equal(countEntries(to, "-type", "f", "!", "-size", "1024c"), 0)
    assertSizeAndRemove(to, entries)
  }
  return race(
    names.map((name) => ({ name, after, ...roundsOf(name, turns), run: () => COPIERS[name](from, to) })),
    turns
  )
}
