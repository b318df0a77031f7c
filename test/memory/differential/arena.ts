/**
 * The scratch folder that scripts play in, and why they cannot leave it.
 *
 * Scripts run `DEPTH` levels down. One resolution starts at the working directory and meets at most `MAX_NAMES` `..` in
 * the path, and `MAX_CLIMB_IN_TARGET` in each of the 40 links that Linux follows. An absolute target may start it
 * again higher up: `copy` makes those from the text of one path and one target. The working directory itself never
 * moves, since the alphabet cannot name it or any directory above it. So the climb does not add up from call to call.
 */
import * as NFS from "node:fs"
import { dirname, join } from "node:path"
import type * as MemoryFileSystem from "../../../src/MemoryFileSystem.js"
import { SCRATCH_BASE } from "../../support/scratch.js"
import { HERE, MAX_CLIMB_IN_TARGET, MAX_NAMES, type Script, STRANGER } from "./script.js"

export const MAX_LINKS = 40
export const MAX_CLIMB = MAX_NAMES + MAX_LINKS * MAX_CLIMB_IN_TARGET + (MAX_NAMES + MAX_CLIMB_IN_TARGET)
const DEPTH = MAX_CLIMB + 1

/** Who plays. */
export interface Player {
  readonly uid: number
  readonly gid: number
  /** Whether some entries belong to another user, which takes root to set up. */
  readonly amongStrangers: boolean
  /** Runs a step of the set-up. */
  readonly privileged: <A>(body: () => A) => A
}

const unlock = (path: string) => NFS.chmodSync(path, 0o700)

export class Arena {
  readonly scratch = NFS.realpathSync(NFS.mkdtempSync(join(SCRATCH_BASE, "memory-differential-")))
  /** The highest directory that a script can reach. */
  readonly top = join(this.scratch, "m")
  readonly cwd = this.scratch + "/m".repeat(DEPTH)

  constructor(readonly player: Player) {
    NFS.writeFileSync(join(this.scratch, "canary"), "alive")
  }

  spell(path: string) {
    return path.replace(HERE, this.cwd)
  }

  /** Builds a script's first tree on the disk, enters it, and gives the same tree as seeds. */
  plant(tree: Script["tree"]): MemoryFileSystem.Files {
    const { player } = this
    NFS.mkdirSync(this.cwd, { recursive: true })
    process.chdir(this.cwd)
    const planted = new Map<string, Script["tree"][number]>()
    for (const sprout of tree) {
      const parent = dirname(sprout.path)
      const fits = parent === "." || planted.get(parent)?.kind === "directory"
      if (fits && !planted.has(sprout.path)) planted.set(sprout.path, sprout)
    }
    for (const { path, kind, target } of planted.values()) {
      if (kind === "directory") NFS.mkdirSync(path)
      else if (kind === "file") NFS.writeFileSync(path, path)
      else NFS.symlinkSync(this.spell(target), path)
    }
    const files: Record<string, MemoryFileSystem.Seed> = {}
    player.privileged(() => {
      for (const { path, kind, mode, target, strangeUser, strangeGroup } of [...planted.values()].reverse()) {
        const uid = player.amongStrangers && strangeUser ? STRANGER : player.uid
        const gid = player.amongStrangers && strangeGroup ? STRANGER : player.gid
        NFS.lchownSync(path, uid, gid)
        if (kind !== "link") NFS.chmodSync(path, mode)
        files[path] =
          kind === "directory"
            ? { type: "Directory", mode, uid, gid }
            : kind === "file"
              ? { type: "File", content: path, mode, uid, gid }
              : { type: "SymbolicLink", target: this.spell(target), uid, gid }
      }
    })
    return files
  }

  /** Removes all that was played with, and describes it as a snapshot would, but with content as bytes. */
  harvest(): MemoryFileSystem.Files {
    const files: Record<string, MemoryFileSystem.Seed> = {}
    const firstNames = new Map<number, string>()
    const visit = (path: string) => {
      const stats = NFS.lstatSync(path)
      const mode = stats.mode & 0o7777
      const attributes = {
        ...(mode !== (stats.isFile() ? 0o644 : stats.isDirectory() ? 0o755 : 0o777) && { mode }),
        ...(stats.uid !== this.player.uid && { uid: stats.uid }),
        ...(stats.gid !== this.player.gid && { gid: stats.gid })
      }
      const isUsual = Object.keys(attributes).length === 0
      const target = firstNames.get(stats.ino)
      firstNames.set(stats.ino, target ?? path)
      if (stats.isDirectory()) {
        unlock(path)
        const names = NFS.readdirSync(path)
        if (names.length === 0 || !isUsual) files[path] = { type: "Directory", ...attributes }
        for (const name of names) visit(`${path}/${name}`)
        return NFS.rmdirSync(path)
      }
      if (target !== undefined) files[path] = { type: "HardLink", target }
      else if (stats.isFile()) {
        unlock(path)
        const content = new Uint8Array(NFS.readFileSync(path))
        files[path] = isUsual ? content : { type: "File", content, ...attributes }
      } else files[path] = { type: "SymbolicLink", target: NFS.readlinkSync(path), ...attributes }
      NFS.unlinkSync(path)
    }
    process.chdir(this.scratch)
    this.player.privileged(() => visit(this.top))
    return files
  }

  /** What lies beside the played part. */
  surroundings() {
    return {
      mode: NFS.statSync(this.scratch).mode & 0o7777,
      names: NFS.readdirSync(this.scratch),
      canary: NFS.readFileSync(join(this.scratch, "canary"), "utf8")
    }
  }

  dispose() {
    process.chdir("/")
    NFS.rmSync(this.scratch, { recursive: true })
  }
}
