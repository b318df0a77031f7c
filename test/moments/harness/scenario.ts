/** What a test tells the harness about one call. */
import type { Effect } from "effect"
import type * as Memory from "../../../src/MemoryFileSystem.js"
import type { Moment } from "./stepwise.js"

/**
 * Paths are relative to the working directory. Each text that is written is a run of tokens, such as `<old>`, so that
 * the rules can tell who wrote what.
 */
export interface Scenario {
  readonly files: Memory.Files
  readonly options?: Memory.Options
  readonly run: Effect.Effect<unknown, unknown, unknown>
  /** What an undisturbed run changes: a text, `"/"` for a directory, `"-> target"` for a link, or `null` for nothing. */
  readonly changes: Record<string, string | null>
  /** The entries that the neighbour goes for. */
  readonly entries: ReadonlyArray<string>
  /** The files and trees whose content the call is asked to remove or replace. */
  readonly discards?: ReadonlyArray<string>
  /** Whether it promises to discard only what it has seen, and not what a neighbour has written since. */
  readonly keepsOthersWork?: boolean
  /** Whether it makes all of its changes or none. Otherwise each entry is as before or as after. */
  readonly isAtomic?: boolean
  /** Whether it may fail when all of its changes are made, as when only a last sync fails. */
  readonly mayFailWhenDone?: boolean
  /** The entries that a failure may leave even so, or a failed clean-up. */
  readonly mayLeave?: ReadonlyArray<string>
  /** Whether a failure or an interruption may leave an old tree under a temporary name. */
  readonly setsAside?: boolean
  /** A second call, to run at the same time. */
  readonly rival?: Rival
  /** The errno name with which this filesystem always answers a call. */
  readonly refuses?: (moment: Moment) => string | undefined
  /** Whether the call gets the methods alone, as from a `FileSystem` that is not ours. */
  readonly portable?: boolean
}

/** The second call. */
export interface Rival extends Pick<Scenario, "run" | "discards"> {
  /** Whether the two must act as if one came after the other. */
  readonly isOrdered?: boolean
  /** Whether its commits are hidden from ours, as those of another process are. */
  readonly foreign?: boolean
}
