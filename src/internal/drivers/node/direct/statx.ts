/** A file's status from `statx`, without a `Stats` object. */
import type { Status } from "../../../system/calls.js"
import type { EntryType } from "../../../system/listing.js"
import { millisOf } from "../../../system/times.js"
import { goesByNumber } from "../identity.js"
import type { Libc, Memory } from "./libc.js"

/** By the top four bits of a mode, which are also the type in a directory's record. */
export const TYPES: ReadonlyArray<EntryType | undefined> = Object.assign([], {
  1: "FIFO",
  2: "CharacterDevice",
  4: "Directory",
  6: "BlockDevice",
  8: "File",
  10: "SymbolicLink",
  12: "Socket"
} satisfies Record<number, EntryType>)

/** The flag that makes `statx` an `lstat`. */
export const AT_SYMLINK_NOFOLLOW = 0x100

const AT_EMPTY_PATH = 0x1000
const STATX_BASIC_STATS = 0x7ff

// Where `struct statx` has its fields, in words of 32 bits. A field of 64 has its low word first.
const [LINKS, UID, GID, MODE, INODE, SIZE, SECTORS, ATIME, CTIME, MTIME, MAJOR, MINOR] = [
  4, 5, 6, 7, 8, 10, 12, 16, 24, 28, 34, 35
]
const STRUCT_BYTES = 256
const WORD = 2 ** 32

/** The number that `stat` gives for a device. */
const deviceOf = (major: bigint, minor: bigint): string =>
  String(((major >> 12n) << 44n) | ((major & 0xfffn) << 8n) | ((minor >> 8n) << 20n) | (minor & 0xffn))

/** Asks the kernel about one file at a time, and keeps its answer until the next. */
export class Statx {
  readonly #libc: Libc
  readonly #struct: Memory
  readonly #words: Uint32Array
  readonly #noName: Memory
  #device = { major: 0, minor: 0, name: "0", idHead: "0:" }

  constructor(libc: Libc) {
    this.#libc = libc
    this.#struct = libc.allocate(STRUCT_BYTES)
    this.#words = new Uint32Array(this.#struct.bytes.buffer)
    this.#noName = libc.allocate(STRUCT_BYTES)
  }

  /** Gives whether the call succeeded. */
  ask(directory: number, name: bigint, flags: number): boolean {
    return this.#libc.statx(directory, name, flags, STATX_BASIC_STATS, this.#struct.pointer) === 0
  }

  /** As `ask`, about an open file. */
  askOpen(descriptor: number): boolean {
    return this.ask(descriptor, this.#noName.pointer, AT_EMPTY_PATH)
  }

  get type(): EntryType {
    return TYPES[(this.#word(MODE) >> 12) & 0xf] ?? "Unknown"
  }

  get size(): number {
    return this.#long(SIZE)
  }

  get sectors(): number {
    return this.#long(SECTORS)
  }

  /**
   * The status of the file, which is at `path`. Undefined where Node's stats and `statusAt` must decide: for an inode
   * number that may be of no use, and a time before 1970 or after 2106.
   */
  status(path: string): Status | undefined {
    const { name: device, idHead } = this.#lastDevice()
    const inode = this.#long(INODE)
    const isUsual = inode > 0 && inode < 2 ** 63 && this.#word(ATIME + 1) === 0 && this.#word(MTIME + 1) === 0
    if (!isUsual || !goesByNumber(device, path)) return undefined
    return {
      type: this.type,
      mode: this.#word(MODE) & 0o7777,
      uid: this.#word(UID),
      gid: this.#word(GID),
      device,
      id: idHead + (Number.isSafeInteger(inode) ? inode : this.#struct.bytes.readBigUInt64LE(4 * INODE)),
      atimeMs: this.#millis(ATIME),
      mtimeMs: this.#millis(MTIME),
      ctimeMs: this.#millis(CTIME),
      size: this.size,
      links: this.#word(LINKS)
    }
  }

  #lastDevice(): { readonly name: string; readonly idHead: string } {
    const major = this.#word(MAJOR)
    const minor = this.#word(MINOR)
    if (major !== this.#device.major || minor !== this.#device.minor) {
      const name = deviceOf(BigInt(major), BigInt(minor))
      this.#device = { major, minor, name, idHead: `${name}:` }
    }
    return this.#device
  }

  #word(index: number): number {
    return this.#words[index] ?? 0
  }

  #long(index: number): number {
    const high = this.#word(index + 1)
    return high === 0 ? this.#word(index) : high * WORD + this.#word(index)
  }

  #millis(index: number): number {
    return millisOf(this.#word(index), this.#word(index + 2))
  }
}
