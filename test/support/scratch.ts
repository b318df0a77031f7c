/** Scratch folders on the disk. */
import { spawnSync } from "node:child_process"
import * as fs from "node:fs"
import { tmpdir } from "node:os"
import { dirname, join, resolve } from "node:path"
import { expect } from "vitest"
import type { Files } from "../../src/MemoryFileSystem.js"
import { isRoot, user } from "./user.js"

/** Writes seeds under `root`, as the ordinary user's unless they say otherwise. */
export const plant = (root: string, files: Files) => {
  const modes: Array<[string, number]> = []
  const makeDirectory = (path: string) => {
    if (fs.existsSync(path)) return
    makeDirectory(dirname(path))
    fs.mkdirSync(path, 0o755)
    fs.chownSync(path, user.uid, user.gid)
  }
  for (const [name, value] of Object.entries(files)) {
    const path = resolve(root, name)
    const seed = typeof value === "string" || value instanceof Uint8Array ? { type: "File", content: value } : value
    makeDirectory(seed.type === "Directory" ? path : dirname(path))
    if (seed.type === "File") fs.writeFileSync(path, seed.content, { mode: 0o644 })
    if (seed.type === "SymbolicLink") fs.symlinkSync(seed.target, path)
    if (seed.type === "HardLink") fs.linkSync(resolve(root, seed.target), path)
    fs.lchownSync(path, seed.uid ?? user.uid, seed.gid ?? user.gid)
    if (seed.mode !== undefined) modes.unshift([path, seed.mode])
  }
  for (const [path, mode] of modes) fs.chmodSync(path, mode)
}

/** What this process has open under a folder. */
export const openUnder = (folder: string) =>
  fs.readdirSync("/proc/self/fd").flatMap((descriptor) => {
    try {
      const target = fs.readlinkSync(`/proc/self/fd/${descriptor}`)
      return target.startsWith(folder) ? [target] : []
    } catch {
      return []
    }
  })

const hasRoom = (folder: string) => {
  try {
    fs.accessSync(folder, fs.constants.W_OK)
    const { bavail, bsize } = fs.statfsSync(folder)
    return bavail * bsize >= 2 ** 30
  } catch {
    return false
  }
}

/** Where scratch folders go: `TEST_SCRATCH`, or else tmpfs, which is much quicker. A container's may be too small. */
export const SCRATCH_BASE = process.env.TEST_SCRATCH ?? (hasRoom("/dev/shm") ? "/dev/shm" : tmpdir())

const removePlainTree = (directory: string) => {
  for (const entry of fs.readdirSync(directory, { withFileTypes: true })) {
    if (entry.isDirectory()) removePlainTree(`${directory}/${entry.name}`)
    else fs.unlinkSync(`${directory}/${entry.name}`)
  }
  fs.rmdirSync(directory)
}

/** Removes a scratch folder without the code under test. Only modes, depth and odd names cost a process. */
export const removeScratch = (scratch: string) => {
  try {
    removePlainTree(scratch)
  } catch {
    if (!isRoot) spawnSync("chmod", ["-R", "u+rwx", "--", scratch])
    spawnSync("rm", ["-rf", "--", scratch])
  }
}

/** Runs `body` on a new folder `…/work`, then checks that the canary beside it lives and that nothing is left open. */
export const inScratch = async <A>(body: (work: string) => Promise<A> | A, base = SCRATCH_BASE): Promise<A> => {
  const scratch = fs.realpathSync(fs.mkdtempSync(join(base, "filetree-test-")))
  const previous = process.cwd()
  const umask = process.umask(0o022)
  try {
    fs.chmodSync(scratch, 0o755)
    plant(scratch, { "home/canary": "alive", "home/work": { type: "Directory" } })
    process.chdir(join(scratch, "home/work"))
    const result = await body(process.cwd())
    expect(fs.readFileSync(join(scratch, "home/canary"), "utf8")).toBe("alive")
    expect(openUnder(scratch)).toEqual([])
    return result
  } finally {
    process.umask(umask)
    process.chdir(previous)
    removeScratch(scratch)
  }
}
