/** One power cut: which of the unsynced changes it keeps. It decides only what it is asked, so unseen ones cost nothing. */
import { BLOCK_SIZE } from "../inode.js"
import type { Change, History, Slot, Timeline } from "./journal.js"

/** Gives a whole number from 0 to `most`: how many of some changes last. Disks write `data` apart from `metadata`. */
export type Chooser = (most: number, kind: "metadata" | "data") => number

/** A node as a cut leaves it. Each count says how much of a timeline has lasted. */
export interface Version {
  readonly attributes: number
  readonly resizes: number
  /** It ends in a half where only the first part of a write has lasted. */
  readonly writes: number
  /** The size that lost writes have given the file, or 0. */
  readonly grownTo: number
}

/** A cut at one moment of a journal. */
export class Cut {
  /** Whether each change of names that has been decided on is kept. */
  readonly #verdicts = new Map<Change, boolean>()

  constructor(
    private readonly moment: number,
    private readonly choose: Chooser
  ) {}

  /** What a name stands for. */
  bindingOf(slot: Slot): Slot[number] | undefined {
    let least = this.#count(slot, "synced")
    let most = this.#count(slot, "made")
    while (least < most && this.#verdictAt(slot, least) === true) least++
    while (least < most && this.#verdictAt(slot, most - 1) === false) most--
    const kept = this.#between(least, most, "metadata")
    if (kept > least) this.#decide(slot[kept - 1]?.change, true)
    if (kept < most) this.#decide(slot[kept]?.change, false)
    return kept === 0 ? undefined : slot[kept - 1]
  }

  /** A new size may last without the writes before it, as on ext4, which then shows zeros or the old bytes. */
  versionOf(history: History): Version {
    const attributes = this.#lasting(history.attributes)
    const resizes = this.#lasting(history.resizes)
    const emptying = history.resizes.findLast(({ size }, index) => index < resizes && size === 0)
    const least = Math.max(this.#count(history.writes, "synced"), emptying?.writesBefore ?? 0)
    const most = Math.min(this.#count(history.writes, "made"), history.resizes[resizes]?.writesBefore ?? Infinity)
    const writes = this.#between(2 * least, 2 * most, "data") / 2
    return { attributes, resizes, writes, grownTo: this.#sizeAfterLost(history, writes, most) }
  }

  /** A write that ends in a block that the file has already sets the size at once (ext4_da_should_update_i_disksize). */
  #sizeAfterLost({ writes }: History, first: number, most: number): number {
    const sizes = [0]
    for (let next = first, write = writes[next]; write !== undefined && next < most; write = writes[++next]) {
      const end = write.position + write.bytes.length
      if (end > Math.ceil(write.sizeBefore / BLOCK_SIZE) * BLOCK_SIZE) break
      if (end > write.sizeBefore) sizes.push(end)
    }
    return sizes[this.#between(0, sizes.length - 1, "metadata")] ?? 0
  }

  #lasting(timeline: Timeline<object>): number {
    return this.#between(this.#count(timeline, "synced"), this.#count(timeline, "made"), "metadata")
  }

  #between(least: number, most: number, kind: Parameters<Chooser>[1]): number {
    return least < most ? least + this.choose(most - least, kind) : least
  }

  /** How many of a timeline's changes have been made, or synced, by now. */
  #count(timeline: Timeline<object>, event: "made" | "synced"): number {
    let low = 0
    for (let high = timeline.length; low < high;) {
      const middle = (low + high) >> 1
      if ((timeline[middle]?.change[event] ?? 0) <= this.moment) low = middle + 1
      else high = middle
    }
    return low
  }

  #verdictAt(slot: Slot, index: number): boolean | undefined {
    const change = slot[index]?.change
    return change && this.#verdicts.get(change)
  }

  /** Keeps a change with all that it rests on, or loses it with all that rests on it. */
  #decide(first: Change | undefined, isKept: boolean): void {
    const changes = first === undefined ? [] : [first]
    for (const change of changes) {
      if (change.synced <= this.moment || change.made > this.moment || this.#verdicts.has(change)) continue
      this.#verdicts.set(change, isKept)
      for (const other of isKept ? change.needs.concat(change.follows) : change.dependents) changes.push(other)
    }
  }
}
