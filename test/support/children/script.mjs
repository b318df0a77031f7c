// Makes the calls of a `Script` (../child.ts) in turn, and prints their results or errors.
import * as fs from "node:fs"
import * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"
import { FileTree, runOn } from "./library.mjs"

const { layer, uid, cwd, steps } = JSON.parse(process.argv[2])
if (cwd !== undefined) process.chdir(cwd)
if (uid !== undefined && process.getuid() === 0) {
  process.setgroups([])
  process.setgid(uid)
  process.setuid(uid)
}

const stat = (path) => {
  const { mode, uid, gid, ino, nlink, size, blocks, mtimeMs } = fs.lstatSync(path)
  return { mode: mode & 0o7777, uid, gid, ino, nlink, size, blocks, mtimeMs }
}

const perform = async ([name, ...args]) => {
  if (name === "stat") return stat(...args)
  if (name.startsWith("fs.")) return fs[name.slice(3)](...args)
  const made = name === "guarantees" ? FileTree.guarantees : FileTree[name](...args)
  const effect = name === "walk" ? Effect.map(Stream.runCollect(made), Array.from) : made
  return runOn(layer, Effect.match(effect, { onSuccess: (value) => value, onFailure: (error) => error }))
}

const results = []
for (const step of steps) results.push(await perform(step).catch((error) => ({ thrown: String(error) })))
console.log(JSON.stringify(results))
