/** Checks of the values that callers hand in. Each gives the value back, or throws `InvalidArgument`. */
import { InvalidArgument } from "./errors.js"

/** The largest mode, user id or group id. */
export const MAX_UINT32 = 0xffffffff

/** A value as a message shows it. */
export const shown = (value: unknown): string =>
  typeof value === "string" ? JSON.stringify(value) : typeof value === "object" && value ? "an object" : String(value)

/** A whole number within bounds. */
export const integer = (name: string, value: number, least: number, most: number = Number.MAX_SAFE_INTEGER): number => {
  if (Number.isInteger(value) && value >= least && value <= most) return value
  const range = most === Number.MAX_SAFE_INTEGER ? `of at least ${least}` : `from ${least} to ${most}`
  throw new InvalidArgument(`${name} must be an integer ${range}, not ${shown(value)}`, "ERR_OUT_OF_RANGE")
}

/** A string without NUL. This is also what keeps callers from the addresses of pinned files. */
export const pathText = (name: string, value: string): string => {
  if (typeof value === "string" && !value.includes("\0")) return value
  throw new InvalidArgument(`${name} must be a string without NUL, not ${shown(value)}`)
}

/** As `pathText`, but the address of a pinned file, which starts with NUL, passes too. */
export const addressText = (name: string, value: string): string =>
  typeof value === "string" && value.lastIndexOf("\0") === 0 ? value : pathText(name, value)

/** As `pathText`, and not empty. */
export const filledPathText = (name: string, value: string): string => {
  if (value === "") throw new InvalidArgument(`${name} must not be empty`)
  return pathText(name, value)
}

/** A mode as the `FileSystem` methods take it. */
export const modeArgument = (mode: number): number => integer("mode", mode, 0, MAX_UINT32)

/** A length to truncate to. A negative one means 0. */
export const lengthArgument = (length: number | bigint = 0): number =>
  Math.max(0, integer("length", Number(length), Number.MIN_SAFE_INTEGER))

/** A time in milliseconds. As in Node, a number counts seconds, and a negative one means `now`. */
export const timeArgument = (time: Date | number, now: number): number => {
  if (time instanceof Date) return time.getTime()
  if (Number.isFinite(time)) return time < 0 ? now : time * 1000
  throw new InvalidArgument(`a time must be a Date or a finite number, not ${shown(time)}`, "ERR_INVALID_ARG_TYPE")
}

/** The bytes of any view, without a copy. */
export const bytesArgument = (view: ArrayBufferView): Uint8Array => {
  if (view instanceof Uint8Array) return view
  if (ArrayBuffer.isView(view)) return new Uint8Array(view.buffer, view.byteOffset, view.byteLength)
  throw new InvalidArgument(`expected a Uint8Array, not ${shown(view)}`, "ERR_INVALID_ARG_TYPE")
}
