/**
 * File names are bytes, and not always UTF-8. Each stray byte 0x80 to 0xFF stands in a string as the lone surrogate
 * U+DC80 to U+DCFF, which no valid name contains, so every name makes the trip there and back.
 */
import { isUtf8 } from "node:buffer"

const ESCAPE_BASE = 0xdc00
const ESCAPED_BYTE = /([\udc80-\udcff])/u
const NAMES_ARE_BYTES = process.platform !== "win32"

const sequenceLength = (lead: number): number => (lead < 0x80 ? 1 : lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4)

/** A name or path from the system, as a string. */
export const decodeName = (bytes: Buffer): string => {
  if (!NAMES_ARE_BYTES || isUtf8(bytes)) return bytes.toString()
  let text = ""
  for (let offset = 0; offset < bytes.length;) {
    const lead = bytes.readUInt8(offset)
    const sequence = bytes.subarray(offset, offset + sequenceLength(lead))
    const valid = isUtf8(sequence)
    text += valid ? sequence.toString() : String.fromCharCode(ESCAPE_BASE + lead)
    offset += valid ? sequence.length : 1
  }
  return text
}

/** A name or path as the system needs it. */
export const encodeName = (path: string): string | Buffer =>
  NAMES_ARE_BYTES && !path.isWellFormed()
    ? Buffer.concat(
        path
          .split(ESCAPED_BYTE)
          .map((part, index) => (index % 2 === 0 ? Buffer.from(part) : Buffer.of(part.charCodeAt(0) - ESCAPE_BASE)))
      )
    : path
