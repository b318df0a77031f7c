/** Where Node's own answer is left to chance, depends on its version, or never comes. */
import * as NFS from "node:fs"
import { dirname, join } from "node:path"
import { setImmediate } from "node:timers/promises"
import type { Arena } from "./arena.js"
import type { Step } from "./script.js"

const { copyFile, opendir, utimes } = NFS.promises

/** From libuv 1.49, `copyFile` passes on the owner and the times of its source. Memory copies as Node 20 does. */
const COPIES_ATTRIBUTES = process.versions.uv.localeCompare("1.49", "en", { numeric: true }) >= 0

const IS_NODE_26 = Number.parseInt(process.versions.node) >= 26

/** `cp`'s copy of one file, made anew so that it has its own group and times. `cp` sets the mode next. */
const copyWithoutAttributes = async (from: string, to: string, flags?: number) => {
  await copyFile(from, to, flags)
  NFS.chmodSync(to, 0o600)
  const content = NFS.readFileSync(to)
  NFS.unlinkSync(to)
  NFS.writeFileSync(to, content)
}

/**
 * `cp` takes entries in the disk's order and races two `lstat`s, so where it stops varies. This picks one of its
 * possible orders. It also has `cp` treat owners and times as on Node 20: Node 24 sets the times of directories too.
 * It has to run before the first `cp` of the process.
 */
export const fixCopyOrder = () =>
  Object.assign(NFS.promises, {
    ...(COPIES_ATTRIBUTES && { copyFile: copyWithoutAttributes }),
    opendir: async (path: string) => {
      await (await opendir(path)).close()
      return NFS.readdirSync(path, { withFileTypes: true })
    },
    lstat: async (path: string, options: NFS.StatOptions) => NFS.lstatSync(path, options),
    utimes: async (path: string, atime: Date, mtime: Date) => {
      if (!NFS.statSync(path).isDirectory()) await utimes(path, atime, mtime)
    }
  })

/** `rm` reports its first failure while it is still removing. */
export const settled = async () => {
  do await setImmediate()
  while (process.getActiveResourcesInfo().includes("FSReqCallback"))
}

const orUndefined = <A>(body: () => A) => {
  try {
    return body()
  } catch {
    return undefined
  }
}

/** `rm` races with itself when the path leads through the tree that it removes. */
const sawsOwnBranch = (arena: Arena, path: string) => {
  const stats = orUndefined(() => NFS.lstatSync(path))
  if (!stats?.isDirectory()) return false
  const real = orUndefined(() => NFS.realpathSync.native(path))
  if (real === undefined || `${arena.cwd}/`.startsWith(`${real}/`)) return true
  const chmod = (mode: number) => arena.player.privileged(() => NFS.chmodSync(real, mode))
  chmod(0)
  const needsTree = orUndefined(() => NFS.lstatSync(path)) === undefined
  chmod(stats.mode)
  return needsTree
}

/**
 * A recursive listing follows links, so two loops make it astronomic. And where a directory may be listed but not
 * searched, Node 26 fails on the directories in it, which memory and Node 20 pass over. It leaves access times alone here.
 */
const hasNoOneListing = (arena: Arena, path: string) => {
  const waiting = [path]
  for (let seen = 0; seen < 200; seen++) {
    const next = waiting.pop()
    if (next === undefined) return false
    if (IS_NODE_26 && next !== path && orUndefined(() => NFS.lstatSync(next)) === undefined) return true
    const stats = orUndefined(() => NFS.statSync(next))
    if (!stats?.isDirectory()) continue
    waiting.push(...(orUndefined(() => NFS.readdirSync(next)) ?? []).map((name) => join(next, name)))
    arena.player.privileged(() => NFS.utimesSync(next, stats.atime, stats.mtime))
  }
  return true
}

/** A file that is spelled as a directory, moved onto a directory above it, is two faults. Kernels differ on which is first. */
const hasTwoFaults = (from: string, to: string) => {
  if (!from.endsWith("/") && !to.endsWith("/")) return false
  const [parent, target] = [dirname(from), to].map((path) => orUndefined(() => NFS.realpathSync.native(path)))
  return `${parent}/`.startsWith(`${target}/`)
}

/** Only Node 26 writes an empty text, which a file that is open for reading refuses. */
export const isRefusedEmptyWrite = (step: Step) =>
  IS_NODE_26 && step.op === "writeFile" && step.text === "" && step.flag === "r"

/** Whether the disk has one answer to a step. */
export const isPlayable = (arena: Arena, step: Step) => {
  // `access` judges by the real user, who is root while strangers are about.
  if (step.op === "access" || step.op === "exists") return !arena.player.amongStrangers
  if (step.op === "remove" && step.recursive) return !sawsOwnBranch(arena, arena.spell(step.path))
  if (step.op === "readDirectory" && step.recursive) return !hasNoOneListing(arena, arena.spell(step.path))
  if (isRefusedEmptyWrite(step)) return false
  // Node 26 copies a directory natively, in an order that cannot be fixed, and its `realpath` follows `..` on the disk.
  if (step.op === "copy" || step.op === "realPath") return !IS_NODE_26
  if (step.op === "rename") return !hasTwoFaults(arena.spell(step.path), arena.spell(step.to))
  return true
}

/** Whether memory's failure shows that Node would go round in circles: in `realpath`, or copying into the source. */
export const isRunaway = ({ code, syscall, path = "" }: NodeJS.ErrnoException) =>
  (code === "ELOOP" && syscall === "realpath") || (code === "ENAMETOOLONG" && path.length > 3000)
