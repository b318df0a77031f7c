/**
 * The mounts that a server answers for, over a network or through FUSE. Any call there may stall, even `fstat`. So none
 * is made on the main thread, and one such mount never gets all the threads of Node's pool. Only Linux tells of them.
 */
import * as fs from "node:fs"
import { isAbsolute, resolve } from "node:path"
import type { Call } from "../../system/program.js"
import { MARK, pathOfAddress } from "./anchor.js"

/** Lets only so many in at once, in the order in which they come. */
export class Turnstile {
  readonly #waiting = new Set<() => void>()
  #free: number

  constructor(most: number) {
    this.#free = most
  }

  /** Calls `enter` now or later. Each who has entered must `leave`. */
  pass(enter: () => void): void {
    if (this.#free === 0) return void this.#waiting.add(enter)
    this.#free--
    enter()
  }

  leave(): void {
    const [next] = this.#waiting
    if (next === undefined) return void this.#free++
    this.#waiting.delete(next)
    queueMicrotask(next)
  }
}

const MOST_REQUESTS = Math.max(1, (Number(process.env.UV_THREADPOOL_SIZE) || 4) - 1)

const REMOTE =
  /^\S+ (\S+) (?:fuse(?:blk|\.\S+)?|nfs4?|cifs|smb3|9p|virtiofs|ceph|afs|lustre|gpfs|beegfs|ocfs2|gfs2|vboxsf|drvfs) /gm

// Mounts come and go. A long table is read less often, so that reading it takes a small part of the time.
const LEAST_AGE_MILLIS = 50
const GREATEST_AGE_MILLIS = 1000
const AGE_PER_COST = 200

/** By mount point, with a slash at its end, the longest first. Undefined where the system does not tell. */
let table: ReadonlyMap<string, Turnstile> | undefined
let expiry = process.platform === "linux" ? 0 : Infinity

const pointOf = ([, escaped = ""]: RegExpMatchArray): string =>
  escaped.replace(/\\([0-7]{3})/g, (_, octal: string) => String.fromCharCode(parseInt(octal, 8))).replace(/\/?$/, "/")

const currentTable = (): typeof table => {
  const start = performance.now()
  if (start < expiry) return table
  try {
    const points = Array.from(fs.readFileSync("/proc/self/mounts", "utf8").matchAll(REMOTE), pointOf)
    const mountAt = (point: string): Turnstile => table?.get(point) ?? new Turnstile(MOST_REQUESTS)
    table = new Map(points.sort((a, b) => b.length - a.length).map((point) => [point, mountAt(point)]))
  } catch {
    // What was known stands.
  }
  const age = AGE_PER_COST * (performance.now() - start)
  expiry = start + Math.min(Math.max(age, LEAST_AGE_MILLIS), GREATEST_AGE_MILLIS)
  return table
}

/** Where a path or an address lies, as far as that can be told without a disk. Links in a path are not seen. */
const placeOf = (path: string): string | undefined => {
  try {
    if (path[0] !== MARK) return isAbsolute(path) ? path : resolve(path)
    const slash = `${path}/`.indexOf("/")
    return fs.readlinkSync(pathOfAddress(path.slice(0, slash))) + path.slice(slash)
  } catch {
    return undefined
  }
}

const mountOf = (mounts: NonNullable<typeof table>, place: string | undefined): Turnstile | undefined => {
  if (place !== undefined) for (const [point, mount] of mounts) if (`${place}/`.startsWith(point)) return mount
  return undefined
}

/** Whether a pinned file or the working directory, and all above it, is known to lie on no remote mount. */
export const isLocal = (path: string): boolean => {
  const mounts = currentTable()
  if (mounts === undefined || mounts.size === 0) return mounts !== undefined
  const place = placeOf(path)
  return place !== undefined && mountOf(mounts, place) === undefined
}

/** The way to the threads of Node's pool for a call that goes to a remote mount. */
export const turnstileFor = ({ name, args }: Call): Turnstile | undefined => {
  const mounts = currentTable()
  if (mounts === undefined || mounts.size === 0) return undefined
  const subject = args[name === "symlink" ? 1 : 0]
  const path = typeof subject === "object" && "address" in subject ? subject.address : subject
  return typeof path === "string" ? mountOf(mounts, placeOf(path)) : undefined
}
