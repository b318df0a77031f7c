/**
 * The mounts that a server may answer for, over a network or through FUSE. Any call there may stall, even `fstat`. So none
 * is made on the main thread, and one such mount never gets all the threads of Node's pool. Only Linux tells of them.
 */
import * as fs from "node:fs"
import { isAbsolute, join } from "node:path"
import { MOUNT_TABLE, type MountEntry, mountsIn, seenFrom } from "../../system/mounts.js"
import type { Call } from "../../system/program.js"
import { MARK, pathOfAddress } from "./anchor.js"

/** Calls `enter` now, or once enough of those before it have called `leave`. */
export type Turnstile = (enter: (leave: () => void) => void) => void

const newTurnstile = (): Turnstile => {
  const waiting = new Set<() => void>()
  let free = Math.max(1, (Number(process.env.UV_THREADPOOL_SIZE) || 4) - 1)
  const leave = (): void => {
    const [next] = waiting
    if (next !== undefined && waiting.delete(next)) queueMicrotask(next)
    else free++
  }
  return (enter) => (free === 0 ? void waiting.add(() => enter(leave)) : (free--, enter(leave)))
}

/** The types that a disk or the kernel's memory answers for. Any other is taken for remote. */
const LOCAL_TYPES: ReadonlyArray<string> = `ext2 ext3 ext4 xfs btrfs zfs bcachefs f2fs jfs reiserfs nilfs2 vfat msdos
  exfat ntfs ntfs3 hfsplus iso9660 udf squashfs erofs ubifs jffs2 overlay tmpfs ramfs rootfs devtmpfs hugetlbfs proc
  sysfs devpts mqueue cgroup cgroup2 autofs binfmt_misc bpf configfs debugfs efivarfs fusectl nfsd nsfs pstore
  rpc_pipefs securityfs selinuxfs tracefs`.split(/\s+/)

const remoteAmong = (mounts: ReadonlyArray<MountEntry>): Array<MountEntry> => {
  const served = mounts.filter(({ type }) => !LOCAL_TYPES.includes(type))
  // An overlay's options name its layers, by the paths that they had for whoever mounted it.
  const isServed = (layer: string): boolean => isAbsolute(layer) && served.some(({ point }) => seenFrom(point, layer))
  const overlays = mounts.filter(({ type, options }) => type === "overlay" && options.split(/[,:=]/).some(isServed))
  return [...served, ...overlays]
}

// Mounts come and go. A long table is read less often, so that reading it takes a small part of the time.
const LEAST_AGE_MILLIS = 50
const GREATEST_AGE_MILLIS = 1000
const AGE_PER_COST = 200
const WORKING_DIRECTORY = "/proc/self/cwd"

/** The remote mounts by their points, the longest first. */
let turnstiles: ReadonlyMap<string, Turnstile> = new Map()
let localIds: ReadonlySet<string> = new Set()
/** For the mounts that `umount -l` has detached, which are still in use but no longer in the table. */
const detached = newTurnstile()
let hasLostRemote = false
/** The working directory's path when the table was read, and the last one that was found to lie on no detached mount. */
const cwd: { seen?: string | undefined; attached?: string | undefined } = {}
let expiry = process.platform === "linux" ? 0 : Infinity

/** Where a path or an address lies, as far as that can be told without a disk. Links in a path are not seen. */
const placeOf = (path: string): string | undefined => {
  try {
    if (path[0] !== MARK) return isAbsolute(path) ? path : join(fs.readlinkSync(WORKING_DIRECTORY), path)
    const slash = `${path}/`.indexOf("/")
    return fs.readlinkSync(pathOfAddress(path.slice(0, slash))) + path.slice(slash)
  } catch {
    return undefined
  }
}

/** On a detached mount it has no real path: see getcwd(3). */
const confirmWorkingDirectory = async (leave: () => void): Promise<void> => {
  cwd.attached = await fs.promises.realpath(".").catch(() => undefined)
  leave()
}

const refresh = (): void => {
  const start = performance.now()
  if (start < expiry) return
  try {
    const mounts = mountsIn(fs.readFileSync(MOUNT_TABLE, "utf8"))
    const remote = remoteAmong(mounts).sort((a, b) => b.point.length - a.point.length)
    hasLostRemote ||= Array.from(turnstiles.keys()).some((old) => !remote.some(({ point }) => point === old))
    turnstiles = new Map(remote.map(({ point }) => [point, turnstiles.get(point) ?? newTurnstile()]))
    localIds = new Set(mounts.filter((mount) => !remote.includes(mount)).map(({ id }) => id))
    const before = cwd.seen
    cwd.seen = placeOf(".")
    if (cwd.seen !== before) detached(confirmWorkingDirectory)
  } catch {
    // What was known stands.
  }
  const age = AGE_PER_COST * (performance.now() - start)
  expiry = start + Math.min(Math.max(age, LEAST_AGE_MILLIS), GREATEST_AGE_MILLIS)
}

const turnstileAt = (place: string | undefined): Turnstile | undefined => {
  if (place !== undefined) for (const [point, turnstile] of turnstiles) if (seenFrom(point, place)) return turnstile
  return undefined
}

/** Whether the file at an address, or else the working directory, is known to lie on a mount of the table that is local. */
const isOnLocalMount = (path: string): boolean => {
  if (path[0] !== MARK) return placeOf(".") === (cwd.attached ?? "") && turnstileAt(cwd.attached) === undefined
  try {
    const information = fs.readFileSync(`/proc/self/fdinfo/${parseInt(path.slice(MARK.length))}`, "utf8")
    return localIds.has(/^mnt_id:\s*(\d+)/m.exec(information)?.[1] ?? "")
  } catch {
    return false
  }
}

const mayBeDetached = (): boolean => hasLostRemote || cwd.attached !== cwd.seen

/** Whether an open file, or the working directory and all above it, is known to lie on no remote mount. */
export const isLocal = (path: string): boolean => {
  refresh()
  return cwd.seen !== undefined && ((turnstiles.size === 0 && !mayBeDetached()) || isOnLocalMount(path))
}

/** The way to the threads of Node's pool for a call that goes to a remote mount. */
export const turnstileFor = ({ name, args }: Call): Turnstile | undefined => {
  refresh()
  if (turnstiles.size === 0 && !mayBeDetached()) return undefined
  const subject = args[name === "symlink" ? 1 : 0]
  const path = typeof subject === "object" && "address" in subject ? subject.address : subject
  if (typeof path !== "string") return undefined
  const isDetached = (): boolean => mayBeDetached() && !isAbsolute(path) && !isOnLocalMount(path)
  return turnstileAt(placeOf(path)) ?? (isDetached() ? detached : undefined)
}
