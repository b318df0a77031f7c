/** The few functions of the C library that `node:fs` lacks, through `node:ffi`. */
import * as fs from "node:fs"
import { UNDER_PERMISSION_MODEL } from "../permissionModel.js"

/** The part of `node:ffi` that is used. The module is experimental, so `bind` and `behaves` test each assumption. */
interface Ffi {
  dlopen(
    library: null,
    signatures: Readonly<Record<string, { readonly return: string; readonly arguments: ReadonlyArray<string> }>>
  ): { readonly functions: Readonly<Record<string, unknown>> }
  getRawPointer(buffer: Buffer): bigint
  getInt32(pointer: bigint): number
}

const ARCHITECTURES: ReadonlyArray<string> = ["x64", "arm64"]

/** Bytes that C may use. The pointer is good for as long as this object is kept. */
export interface Memory {
  readonly bytes: Buffer
  readonly pointer: bigint
}

/**
 * The C library, for the thread that loaded it. A function that fails gives -1. Each only passes its arguments to the
 * kernel, so a bad pointer is an error and no crash.
 */
export interface Libc {
  openat(directory: number, name: bigint, flags: number): number
  /** `openat` with a mode. It stands apart since `node:ffi` is much quicker with up to three arguments. */
  createat(directory: number, name: bigint, flags: number, mode: number): number
  statx(directory: number, name: bigint, flags: number, mask: number, into: bigint): number
  getdents64(descriptor: number, into: bigint, size: number): number
  unlinkat(directory: number, name: bigint, flags: number): number
  mkdirat(directory: number, name: bigint, mode: number): number
  lseek(descriptor: number, offset: bigint, whence: number): bigint
  flock(descriptor: number, operation: number): number
  /** musl has it only from 1.2.6. */
  readonly renameat2: ((from: number, name: bigint, to: number, newName: bigint, flags: number) => number) | undefined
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

const [INT, LONG, POINTER] = ["int32", "int64", "pointer"] as const

/** Kept, lest a library that is collected take its functions along. */
const libraries: Array<unknown> = []

const bind = (ffi: Ffi): Libc | undefined => {
  const find = <Bound>(name: string, result: string, ...parameters: ReadonlyArray<string>): Bound => {
    const library = ffi.dlopen(null, { [name]: { return: result, arguments: parameters } })
    libraries.push(library)
    return library.functions[name] as Bound
  }
  const findIfThere = <Bound>(...signature: Parameters<typeof find>): Bound | undefined => {
    try {
      return find(...signature)
    } catch {
      return undefined
    }
  }
  // If signatures were no longer understood, the other functions would get arguments that nobody chose.
  if (find<(value: number) => number>("abs", INT, INT)(-7) !== 7) return undefined
  const errnoPointer = find<() => unknown>("__errno_location", POINTER)()
  if (typeof errnoPointer !== "bigint" || errnoPointer < 2n ** 16n) return undefined
  return {
    openat: find("openat", INT, INT, POINTER, INT),
    createat: find("openat", INT, INT, POINTER, INT, INT),
    statx: find("statx", INT, INT, POINTER, INT, INT, POINTER),
    // The second is its name in musl.
    getdents64: findIfThere("getdents64", INT, INT, POINTER, INT) ?? find("getdents", INT, INT, POINTER, INT),
    unlinkat: find("unlinkat", INT, INT, POINTER, INT),
    mkdirat: find("mkdirat", INT, INT, POINTER, INT),
    lseek: find("lseek", LONG, INT, LONG, INT),
    flock: find("flock", INT, INT, INT),
    renameat2: findIfThere("renameat2", INT, INT, POINTER, INT, POINTER, INT),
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
  const open = (): number => libc.openat(AT_FDCWD, name.pointer, fs.constants.O_DIRECTORY | O_CLOEXEC)
  const failsWith = (errno: number, result: number | bigint): boolean => result < 0 && libc.errno() === errno
  if (!failsWith(ERRNO.ENOENT, open())) return false
  name.bytes.write("/dev/null")
  return (
    failsWith(ERRNO.ENOTDIR, open()) &&
    failsWith(ERRNO.EBADF, libc.lseek(-1, 0n, 0)) &&
    failsWith(ERRNO.EBADF, libc.getdents64(-1, name.pointer, name.bytes.length))
  )
}

const load = (): Libc | undefined => {
  const isKnown = process.platform === "linux" && ARCHITECTURES.includes(process.arch)
  const isNode = process.versions.bun === undefined && process.versions.deno === undefined
  // Foreign calls would get past the permission model.
  if (!isKnown || !isNode || UNDER_PERMISSION_MODEL) return undefined
  try {
    const ffi = loadFfi()
    const libc = ffi && bind(ffi)
    return libc && behaves(libc) ? libc : undefined
  } catch {
    return undefined
  }
}

let loaded: { readonly libc: Libc | undefined } | undefined

/** This thread's C library. Undefined, in silence, on any doubt. */
export const loadLibc = (): Libc | undefined => (loaded ??= { libc: load() }).libc
