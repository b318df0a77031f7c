/** A directory's listing from `getdents64`, without an object for each entry. */
import { letterOf, type Listing } from "../../../system/listing.js"
import { isSound } from "../scandir.js"
import type { Libc, Memory } from "./libc.js"
import { AT_SYMLINK_NOFOLLOW, type Statx, TYPES } from "./statx.js"

const PAGE_BYTES = 256 * 1024

/** The kernel refuses to fill a space that is too small for the next record. */
const LEAST_ROOM = 8 * 1024

// Where `struct linux_dirent64` has its fields, in bytes.
const [LENGTH, TYPE, NAME] = [16, 18, 19]
const DOT = 46

/** In bytes, on FUSE, which allows the longest. */
const LONGEST_NAME = 4096

/** Up to this many names, sorting by insertion is quicker than `sort`. */
const FEW = 64

/** By a record's type. It is 0 where the filesystem gives none. */
const LETTERS = Uint8Array.from({ length: 256 }, (_, code) => {
  const type = TYPES[code]
  return type === undefined ? 0 : letterOf(type).charCodeAt(0)
})

/** Lists one directory at a time. */
export class Getdents {
  readonly #libc: Libc
  readonly #statx: Statx
  readonly #page: Memory
  readonly #view: DataView
  /** A packed entry is shorter than its record. */
  readonly #packed = Buffer.allocUnsafeSlow(PAGE_BYTES)

  constructor(libc: Libc, statx: Statx) {
    this.#libc = libc
    this.#statx = statx
    this.#page = libc.allocate(PAGE_BYTES)
    this.#view = new DataView(this.#page.bytes.buffer)
  }

  /**
   * Lists a directory that was just opened for reading: by the bytes of its names if `sorts`, and otherwise as the
   * filesystem does. Undefined after a failure, for a name that is not UTF-8, and for more than a page to sort.
   */
  list(descriptor: number, sorts: boolean): Listing | undefined {
    let listing = ""
    for (;;) {
      const filled = this.#fill(descriptor)
      const isLast = filled <= PAGE_BYTES - LEAST_ROOM
      if (filled < 0 || (sorts && !isLast)) return undefined
      const records = this.#recordsBefore(filled)
      const page = this.#pack(descriptor, sorts ? this.#sort(records) : records)
      if (!isSound(page)) return undefined
      listing += page
      if (isLast) return listing
    }
  }

  /** Reads until the directory ends or the page is full. Gives the number of bytes, or -1. */
  #fill(descriptor: number): number {
    let filled = 0
    while (filled <= PAGE_BYTES - LEAST_ROOM) {
      const into = filled === 0 ? this.#page.pointer : this.#page.pointer + BigInt(filled)
      const count = this.#libc.getdents64(descriptor, into, PAGE_BYTES - filled)
      if (count <= 0) return count === 0 ? filled : -1
      filled += count
    }
    return filled
  }

  /** The offsets of the records, without those of `.` and `..`. */
  #recordsBefore(end: number): Array<number> {
    const { bytes } = this.#page
    const records: Array<number> = []
    for (let at = 0; at < end; at += this.#view.getUint16(at + LENGTH, true)) {
      const name = at + NAME
      const isDots = bytes[name] === DOT && bytes[name + (bytes[name + 1] === DOT ? 2 : 1)] === 0
      if (!isDots) records.push(at)
    }
    return records
  }

  /** Compares four bytes at a time. Two names differ no later than at the shorter one's NUL. */
  #compare(a: number, b: number): number {
    for (let at = NAME; at < NAME + LONGEST_NAME; at += 4) {
      const difference = this.#view.getUint32(a + at) - this.#view.getUint32(b + at)
      if (difference !== 0) return difference
    }
    return 0
  }

  #sort(records: Array<number>): Array<number> {
    if (records.length > FEW) return records.sort((a, b) => this.#compare(a, b))
    for (let next = 1; next < records.length; next++) {
      const record = records[next] ?? 0
      let [low, high] = [0, next]
      while (low < high) {
        const middle = (low + high) >> 1
        if (this.#compare(records[middle] ?? 0, record) > 0) high = middle
        else low = middle + 1
      }
      for (let at = next; at > low; at--) records[at] = records[at - 1] ?? 0
      records[low] = record
    }
    return records
  }

  #pack(descriptor: number, records: ReadonlyArray<number>): Listing | undefined {
    const { bytes } = this.#page
    const packed = this.#packed
    let end = 0
    for (const record of records) {
      const letter = LETTERS[bytes[record + TYPE] ?? 0] || this.#inspect(descriptor, record)
      if (letter === undefined) return undefined
      packed[end++] = letter
      for (let at = record + NAME; (packed[end++] = bytes[at] ?? 0) !== 0;) at++
    }
    return packed.toString(undefined, 0, end)
  }

  /** The letter of an entry that was listed without a type. */
  #inspect(descriptor: number, record: number): number | undefined {
    const found = this.#statx.ask(descriptor, this.#page.pointer + BigInt(record + NAME), AT_SYMLINK_NOFOLLOW)
    return found ? letterOf(this.#statx.type).charCodeAt(0) : undefined
  }
}
