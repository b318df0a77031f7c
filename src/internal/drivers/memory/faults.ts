/** What an injected fault is. */
import { filledPathText, integer, shown } from "../../service/arguments.js"
import { InvalidArgument } from "../../service/errors.js"
import { type Keys, refuseMisspelled } from "./keys.js"

/** Each call, by the name that Node's errors give it, with its other usual spellings. */
const SPELLINGS = {
  access: [],
  chmod: [],
  chown: [],
  close: [],
  copyfile: ["copyFile"],
  fstat: [],
  fsync: ["sync"],
  ftruncate: ["truncate"],
  link: [],
  lstat: [],
  lutime: ["lutimes"],
  mkdir: [],
  mkdtemp: [],
  open: [],
  read: [],
  readlink: ["readLink"],
  realpath: ["realPath"],
  rename: [],
  rmdir: [],
  scandir: ["opendir", "readdir"],
  stat: [],
  symlink: [],
  unlink: [],
  utime: ["utimes"],
  watch: [],
  write: []
} as const

/** A call, by the name that Node's errors give it. */
export type Syscall = keyof typeof SPELLINGS

const SYSCALLS = Object.keys(SPELLINGS).filter((name): name is Syscall => name in SPELLINGS)

/** Which calls `inject` makes fail, and how. */
export interface FaultOptions {
  /** The call, by the name that Node's errors give it, or by another usual spelling such as `readdir`. */
  readonly syscall: Syscall | (typeof SPELLINGS)[Syscall][number]
  /** The entry, under any spelling, or a pattern for its absolute path. Left out, every path matches. */
  readonly path?: string | RegExp | undefined
  /** The errno name, such as `EBUSY`. */
  readonly code: string
  /** How many calls fail. Left out, all do. */
  readonly times?: number | undefined
}

/** A fault in force. */
export interface Fault {
  readonly syscall: Syscall
  readonly path: string | RegExp | undefined
  readonly code: string
  remaining: number
}

const FAULT_KEYS: Keys = {
  syscall: ["call", "method"],
  path: ["file", "filename", "pattern", "match"],
  code: ["errno", "error"],
  times: ["count", "once", "limit", "repeat"]
} satisfies Record<keyof FaultOptions, unknown>

/** Checks a caller's description of a fault. */
export const makeFault = (options: FaultOptions): Fault => {
  if (typeof options !== "object" || options === null) {
    throw new InvalidArgument(`a fault must be an object, not ${shown(options)}`)
  }
  refuseMisspelled(options, FAULT_KEYS)
  const { syscall: spelling, path, code, times = Infinity } = options
  const syscall = SYSCALLS.find((name) => [name, ...SPELLINGS[name]].includes(spelling))
  if (syscall === undefined) {
    throw new InvalidArgument(`syscall must be one of ${SYSCALLS.join(", ")}, not ${shown(spelling)}`)
  }
  if (!/^[A-Z][A-Z\d_]*$/.test(code)) {
    throw new InvalidArgument(`code must be an errno name such as "EBUSY", not ${shown(code)}`)
  }
  return {
    syscall,
    path: path === undefined || path instanceof RegExp ? path : filledPathText("path", path),
    code,
    remaining: times === Infinity ? times : integer("times", times, 0)
  }
}
