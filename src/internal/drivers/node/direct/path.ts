/** A path or an address, in the form that `openat` and its kin take. */
import { MARK } from "../anchor.js"
import { encodeName } from "../names.js"
import { AT_FDCWD, type Libc } from "./libc.js"

// Below the kernel's limit by more than the route through `/proc` adds, so that both tables draw the line alike.
const LONGEST = 4000

const [ZERO, SLASH] = [48, 47]

/** A directory's descriptor and a name from there. It holds one path at a time, so that a call allocates nothing. */
export class PathArgument {
  directory: number = AT_FDCWD
  readonly name: bigint
  readonly #bytes: Buffer

  constructor(libc: Libc) {
    const { bytes, pointer } = libc.allocate(LONGEST + 1)
    this.#bytes = bytes
    this.name = pointer
  }

  /** Takes a path, or a name below an address. Gives `false` for a bare address, a NUL, or a very long path. */
  set(path: string): boolean {
    if (path[0] !== MARK) {
      this.directory = AT_FDCWD
      return this.setName(path, 0)
    }
    let [descriptor, at] = [0, MARK.length]
    for (; at < path.length && path.charCodeAt(at) !== SLASH; at++) {
      const digit = path.charCodeAt(at) - ZERO
      if (digit < 0 || digit > 9) return false
      descriptor = descriptor * 10 + digit
    }
    this.directory = descriptor
    // After a second slash, the name would lead from the filesystem's root.
    return at > MARK.length && at + 1 < path.length && path.charCodeAt(at + 1) !== SLASH && this.setName(path, at + 1)
  }

  /** Takes a part of a text as the name, and keeps the directory. */
  setName(path: string, start: number, end: number = path.length): boolean {
    const bytes = this.#bytes
    const length = end - start
    if (length > LONGEST) return false
    for (let at = 0; at < length; at++) {
      const code = path.charCodeAt(start + at)
      if (code === 0 || code > 0x7f) return this.#setEncoded(path.slice(start, end))
      bytes[at] = code
    }
    bytes[length] = 0
    return true
  }

  #setEncoded(name: string): boolean {
    const encoded = encodeName(name)
    const length = Buffer.byteLength(encoded)
    if (length > LONGEST || name.includes("\0")) return false
    if (typeof encoded === "string") this.#bytes.write(encoded)
    else this.#bytes.set(encoded)
    this.#bytes[length] = 0
    return true
  }
}
