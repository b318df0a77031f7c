const NOTHING = new Uint8Array(0)

/** The offset past which nothing can be written: the longest array that every engine makes. */
export const MAX_STORED = 2 ** 32 - 1

/** A file's bytes. They are copied in. */
export class Content {
  /** Zero from `stored` on. */
  private buffer: Uint8Array = NOTHING
  /** How many bytes take up space. From here to `size` lies a hole. */
  stored = 0
  size = 0

  /** Up to `length` bytes, on loan until the next change. Whoever keeps them or hands them out copies them. */
  view(position: number, length: number): Uint8Array {
    const end = Math.min(position + length, this.size)
    if (end <= this.buffer.length) return this.buffer.subarray(position, end)
    const bytes = new Uint8Array(Math.max(0, end - position))
    bytes.set(this.buffer.subarray(position, this.stored))
    return bytes
  }

  write(position: number, bytes: Uint8Array): void {
    const end = position + bytes.length
    if (end > this.buffer.length) {
      // Doubling keeps a run of appends linear.
      const grown = new Uint8Array(Math.min(MAX_STORED, Math.max(end, this.buffer.length * 2)))
      if (this.stored > 0) grown.set(this.buffer)
      this.buffer = grown
    }
    this.buffer.set(bytes, position)
    this.stored = Math.max(this.stored, end)
    this.size = Math.max(this.size, end)
  }

  resize(size: number): void {
    if (size < this.stored) {
      if (size < this.buffer.length / 4) this.buffer = this.buffer.slice(0, size)
      else this.buffer.fill(0, size, this.stored)
      this.stored = size
    }
    this.size = size
  }
}
