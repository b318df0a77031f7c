/** Runs one job in a fresh process, and prints its cost. */
import { execFile } from "node:child_process"
import * as fs from "node:fs"
import { promisify } from "node:util"
import { costOf } from "./cost.js"
import { FileTree, tuned } from "./library.js"

const [name, root = "", copy = ""] = process.argv.slice(2)
const JOBS = {
  removeTree: () => tuned(FileTree.removeTree(root)),
  "fs.promises.rm": () => fs.promises.rm(root, { recursive: true }),
  copyTree: () => tuned(FileTree.copyTree(root, copy)),
  "cp -a": () => promisify(execFile)("cp", ["-a", "--", root, copy])
}

/** The first argument. The paths follow. */
export type JobName = keyof typeof JOBS

await tuned(FileTree.guarantees)

console.log(JSON.stringify(await costOf(JOBS[name as JobName])))
