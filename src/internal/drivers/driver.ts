import type * as Effect from "effect/Effect"
import type { FileSystem } from "../effect/index.js"
import type { Style } from "../path/spelling.js"
import type { Pinned } from "../system/calls.js"
import type { Errno } from "../system/errno.js"
import type { Owner } from "../system/modes.js"
import type { Program } from "../system/program.js"
import type { Locks } from "./locks.js"
import type { Database } from "./systemAccounts.js"

/** A program that can be sent to another thread: it is known there by name, and its input and output are plain data. */
export interface Task<Input, Output> {
  readonly name: string
  readonly program: (input: Input) => Program<Output>
  /** Whether it uses only pinned directories plus one name, follows no link, and checks the identity of each `..`. */
  readonly staysBelowPins?: boolean
}

/** A task that is the whole of a small call, or half of it. */
export interface BriefTask<Input, Output> extends Task<Input, Output> {
  /** The paths that it works on. Undefined if it may take long even on a local disk, as a sync does. */
  readonly pathsOf: (input: Input) => ReadonlyArray<string> | undefined
  /** The output for a task whose thread died. */
  readonly ifLost: (input: Input, errno: Errno) => Output
  /** The `syscall` of that failure. */
  readonly syscall: string
}

/** How the methods of a `FileSystem` reach a pinned file, whose address they otherwise refuse. */
export interface Addressing {
  /** A twin of the driver's `FileSystem` that accepts addresses, if it takes one. */
  readonly fileSystem?: FileSystem
  /** The path to give to a method for an address, or for a name below one. */
  readonly pathOf: (address: string) => string
  /**
   * Pins the directory that `names` lead to from a pinned one, faster than name by name. Undefined, without a reason,
   * unless that succeeds and no link lies on the way.
   */
  readonly pinBelow?: (address: string, names: ReadonlyArray<string>) => Program<Pinned | undefined>
  /** Where a pinned file lies now, if the system can tell at once. It may be an outer path, so it is only compared. */
  readonly locate?: (address: string) => string | undefined
  /** Whether `fileSystem` must not be used to change anything, though it would allow it. */
  readonly readOnly?: boolean
  /** Whether `fileSystem` would take a name for more than a name, though the driver's own syntax allows it. */
  readonly isHazard?: (name: string) => boolean
  /** Whether `watch` reports changes as they happen, follows no link below its path, and looks at nothing else. */
  readonly watchesExactly?: boolean
}

/** What a filesystem's answers depend on besides its entries. */
export interface Conditions {
  readonly user: Owner & { readonly groups?: ReadonlyArray<number> }
  readonly umask: number
  readonly caseSensitive: boolean
  readonly temporaryDirectory: string
  /** Whether `access` judges for that user. It goes by the real ids, and the other calls by the effective ones. */
  readonly accessIsExact: boolean
}

/** What tree operations need beyond `FileSystem`. */
export interface Driver {
  readonly style: Style
  /** Whether `pin` holds descriptors. */
  readonly anchored: boolean
  /** Every anchored driver has it. */
  readonly addressing?: Addressing
  /** Whether a file that another program has open can fail a call, as on a Windows disk. Operations then wait a little. */
  readonly waitsForHolders?: boolean | undefined
  /** How many parts of one tree are worth working on at once. */
  readonly lanes: number
  /** Set if its descriptors are the process's (see `descriptors.ts`): how many confined roots it lies within. */
  readonly budgetDepth?: number | undefined
  /**
   * Waits its turn, and then runs a program to its end, uninterruptibly. Operations keep programs short and stop
   * between them. A generator is spent after one run, so each run of the effect makes its own.
   */
  readonly run: <A>(program: () => Program<A>) => Effect.Effect<A>
  /**
   * As `run`, on another thread if one is ready. With `mayStart`, threads are started for the tasks to come. An `Errno`
   * means that the thread died with the task. It does not wait its turn, so the caller must have a share of descriptors.
   */
  readonly offload?: <Input, Output>(
    task: Task<Input, Output>,
    input: Input,
    mayStart: boolean
  ) => Effect.Effect<Output | Errno>
  /** As `run`, on another thread if one is ready and the task would not hold up others there. */
  readonly runBrief?: <Input, Output>(task: BriefTask<Input, Output>, input: Input) => Effect.Effect<Output>
  /** Without it, they are this process's, or are guessed: see `conditions.ts`. */
  readonly conditions?: Effect.Effect<Conditions>
  /** Whether its files are a view of others, whose locks it does not see. */
  readonly isOverlay?: boolean | undefined
  /** Set inside a confined root, with its options. */
  readonly confinement?: { readonly readOnly: boolean }
  /** Without it, a lock is refused. */
  readonly locks?: Locks
  /** Asks the system's account database for an id. Without it, `/etc/passwd` and `/etc/group` are read. */
  readonly lookUp?: (database: Database, name: string) => Effect.Effect<number | undefined>
}

// Not `Symbol.for`: a driver from another version of this package may speak other calls.
const DriverKey: unique symbol = Symbol("effect-filetree/Driver")

/** A copy of `fs` that carries a driver. The key is not enumerable, so a wrapper drops it and sees every call. */
export const withDriver = (fs: FileSystem, driver: Driver): FileSystem =>
  Object.defineProperty({ ...fs }, DriverKey, { value: driver })

/** The driver that `fs` itself carries. One that it inherits belongs to the object that it wraps. */
export const attachedDriver = (fs: FileSystem & { readonly [DriverKey]?: Driver }): Driver | undefined =>
  Object.hasOwn(fs, DriverKey) ? fs[DriverKey] : undefined
