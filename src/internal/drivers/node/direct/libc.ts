/** The few functions of the C library that `node:fs` lacks, through `node:ffi`. */
import * as fs from "node:fs"
import { UNDER_PERMISSION_MODEL } from "../permissionModel.js"

/** The part of `node:ffi` that is used. The module is experimental, so `bind` and `behaves` test each assumption. */
interface Ffi {
  dlopen(library: null, signatures: Readonly<Record<string, Signature>>): { readonly functions: Functions }
  getRawPointer(buffer: Buffer): bigint
  getInt32(pointer: bigint): number
}

interface Signature {
  readonly return: string
  readonly arguments: ReadonlyArray<string>
}

/** Each but `abs` only passes its arguments to the kernel, so a bad pointer is an error and no crash. */
interface Functions {
  abs(value: number): number
  __errno_location(): bigint
  openat(directory: number, name: bigint, flags: number, mode: number): number
  statx(directory: number, name: bigint, flags: number, mask: number, into: bigint): number
  unlinkat(directory: number, name: bigint, flags: number): number
  mkdirat(directory: number, name: bigint, mode: number): number
  lseek(descriptor: number, offset: bigint, whence: number): bigint
  flock(descriptor: number, operation: number): number
  syscall(number: number, descriptor: number, into: bigint, size: number): number
}

const [INT, LONG, POINTER] = ["int32", "int64", "pointer"]

const SIGNATURES: Readonly<Record<keyof Functions, Signature>> = {
  abs: { return: INT, arguments: [INT] },
  __errno_location: { return: POINTER, arguments: [] },
  openat: { return: INT, arguments: [INT, POINTER, INT, INT] },
  statx: { return: INT, arguments: [INT, POINTER, INT, INT, POINTER] },
  unlinkat: { return: INT, arguments: [INT, POINTER, INT] },
  mkdirat: { return: INT, arguments: [INT, POINTER, INT] },
  lseek: { return: LONG, arguments: [INT, LONG, INT] },
  flock: { return: INT, arguments: [INT, INT] },
  syscall: { return: INT, arguments: [INT, INT, POINTER, INT] }
}

/** By architecture. It goes by number, since glibc before 2.30 and recent musl have no function of that name. */
const GETDENTS64: Readonly<Record<string, number>> = { x64: 217, arm64: 61 }

/** Bytes that C may use. The pointer is good for as long as this object is kept. */
export interface Memory {
  readonly bytes: Buffer
  readonly pointer: bigint
}

/** The C library, for the thread that loaded it. A function that fails gives -1. */
export interface Libc extends Omit<Functions, "abs" | "__errno_location" | "syscall"> {
  getdents64(descriptor: number, into: bigint, size: number): number
  /** The number of the last failure. Ask at once: any call of Node's may overwrite it, and so may V8. */
  errno(): number
  /** Gives memory that is filled with zeros. */
  allocate(size: number): Memory
}

/** Stands for the working directory. */
export const AT_FDCWD = -100

/** Keeps a descriptor from child processes. Node adds it to every `open`, but does not name it. */
export const O_CLOEXEC = 0o2000000

/** The numbers of errors, which are the same on x64 and arm64. */
export const ERRNO = { ENOENT: 2, ENXIO: 6, EBADF: 9, EAGAIN: 11, EEXIST: 17, ENOTDIR: 20 } as const

/** Loads the module without its warning, which would tell users about a module that they did not choose. */
const loadFfi = (): Ffi | undefined => {
  const { emitWarning } = process
  process.emitWarning = () => undefined
  try {
    // Not an import, which a bundler would try to resolve and an older Node would refuse.
    return process.getBuiltinModule("node:ffi") as Ffi | undefined
  } finally {
    process.emitWarning = emitWarning
  }
}

const bind = (ffi: Ffi, getdents64: number): Libc | undefined => {
  const { abs, __errno_location, syscall, openat, statx, unlinkat, mkdirat, lseek, flock } = ffi.dlopen(
    null,
    SIGNATURES
  ).functions
  // If signatures were no longer understood, the other functions would get arguments that nobody chose.
  if (abs(-7) !== 7) return undefined
  const errnoPointer = __errno_location()
  if (typeof errnoPointer !== "bigint" || errnoPointer < 2n ** 16n) return undefined
  return {
    openat,
    statx,
    unlinkat,
    mkdirat,
    lseek,
    flock,
    getdents64: (descriptor, into, size) => syscall(getdents64, descriptor, into, size),
    errno: () => ffi.getInt32(errnoPointer),
    allocate: (size) => {
      // Outside Node's pool and V8's heap, where it could move.
      const bytes = Buffer.from(new ArrayBuffer(size))
      return { bytes, pointer: ffi.getRawPointer(bytes) }
    }
  }
}

/** Whether the kernel reads what we write, and its errors reach us. It gives the kernel nothing to write to. */
const behaves = (libc: Libc): boolean => {
  const name = libc.allocate(128)
  const open = (): number => libc.openat(AT_FDCWD, name.pointer, fs.constants.O_DIRECTORY | O_CLOEXEC, 0)
  const failsWith = (errno: number, result: number | bigint): boolean => result < 0 && libc.errno() === errno
  if (!failsWith(ERRNO.ENOENT, open())) return false
  name.bytes.write("/dev/null")
  return (
    failsWith(ERRNO.ENOTDIR, open()) &&
    failsWith(ERRNO.EBADF, libc.lseek(-1, 0n, 0)) &&
    failsWith(ERRNO.EBADF, libc.getdents64(-1, 0n, 0))
  )
}

const load = (): Libc | undefined => {
  const getdents64 = GETDENTS64[process.arch]
  const isNode = process.versions.bun === undefined && process.versions.deno === undefined
  // Foreign calls would get past the permission model.
  if (process.platform !== "linux" || getdents64 === undefined || !isNode || UNDER_PERMISSION_MODEL) return undefined
  try {
    const ffi = loadFfi()
    const libc = ffi && bind(ffi, getdents64)
    return libc && behaves(libc) ? libc : undefined
  } catch {
    return undefined
  }
}

let loaded: { readonly libc: Libc | undefined } | undefined

/** This thread's C library. Undefined, in silence, on any doubt. */
export const loadLibc = (): Libc | undefined => (loaded ??= { libc: load() }).libc
