/** Filesystems on images of our own, and the way to cut their power. It does not model a disk's own cache. */
import type { FileSystem } from "@effect/platform/FileSystem"
import * as Effect from "effect/Effect"
import * as fs from "node:fs"
import * as NodeFileTree from "../../dist/NodeFileTree.js"
import { run, scratchFolder } from "../support.js"

/** The filesystems, each with the command that makes it. */
const FILESYSTEMS = {
  ext4: ["mkfs.ext4", "-q", "-E", "lazy_itable_init=0"],
  xfs: ["mkfs.xfs", "-q"],
  btrfs: ["mkfs.btrfs", "-q"]
} as const

/** The least that XFS takes. The image is sparse. */
const SIZE = 320 * 2 ** 20

/** Runs an effect on real disks. */
export const onDisk = <A, E>(effect: Effect.Effect<A, E, FileSystem>): Promise<A> =>
  Effect.runPromise(Effect.provide(effect, NodeFileTree.layer))

/** A mounted image. */
export interface Disk {
  readonly name: keyof typeof FILESYSTEMS
  readonly root: string
  /** Puts everything on the disk. */
  readonly sync: () => void
  /**
   * Shows `read` the root of what a cut would leave now. With `commits`, another program's `fsync` comes first, which
   * commits the journal: names then last without their contents. Without that, most losses hide.
   */
  readonly cut: <A>(commits: boolean, read: (root: string) => Promise<A>) => Promise<A>
}

const mounted = async <A>(image: string, options: string, use: (root: string) => Promise<A>): Promise<A> => {
  const root = scratchFolder()
  run(root, "mount", "-o", options, image, root)
  try {
    return await use(root)
  } finally {
    run("/", "umount", root)
  }
}

/** Makes and mounts an image. Call it only in a mount namespace of your own. */
export const withDisk = async <A>(name: Disk["name"], use: (disk: Disk) => Promise<A>): Promise<A> => {
  const folder = scratchFolder()
  const [image, copy] = [`${folder}/image`, `${folder}/copy`]
  const [command, ...flags] = FILESYSTEMS[name]
  fs.writeFileSync(image, "")
  fs.truncateSync(image, SIZE)
  run(folder, command, ...flags, image)
  let others = 0
  return mounted(image, "loop", (root) =>
    use({
      name,
      root,
      sync: () => void run(folder, "sync", "--file-system", root),
      cut: (commits, read) => {
        if (commits) fs.writeFileSync(`${root}/other-${++others}`, "other", { flush: true })
        run(folder, "cp", "--sparse=always", image, copy)
        // Neither XFS nor btrfs mounts two filesystems with one identity.
        if (name === "btrfs") run("/", "umount", root)
        const reading = mounted(copy, name === "xfs" ? "loop,nouuid" : "loop", read)
        return name === "btrfs" ? reading.finally(() => run(folder, "mount", "-o", "loop", image, root)) : reading
      }
    })
  )
}
