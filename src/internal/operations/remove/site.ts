/** The stack of directories in one step of a removal: their names for reports, and the record of what was done. */
import type { Failure } from "../../errors/failure.js"
import { childOf, headOf, separatorOf } from "../../path/spelling.js"
import { type Frame, type Policy, type Tally, tallyOf } from "./frame.js"

/** A frame on the stack, with what goes before a name to spell its child. */
export interface Level {
  readonly frame: Frame
  readonly head: string
}

/** The place where one step works. */
export class Site {
  readonly policy: Policy
  readonly levels: Array<Level> = []
  readonly tally: Tally = tallyOf([])
  readonly #separator: string
  readonly #firstHead: string

  constructor(policy: Policy, frames: ReadonlyArray<Frame>, trail: string) {
    this.policy = policy
    this.#separator = separatorOf(policy.style, policy.root)
    this.#firstHead = headOf(policy.style, policy.root) + trail
    for (const frame of frames) this.push(frame)
  }

  /** Puts a frame on top. Heads are not part of frames: copying them between threads would cost the depth squared. */
  push(frame: Frame): Level {
    const below = this.levels.at(-1)
    const head = below === undefined || frame.depth === 1 ? this.#firstHead : below.head + frame.name + this.#separator
    const level = { frame, head }
    this.levels.push(level)
    return level
  }

  /** The path of a level's child, as the caller would spell it. */
  pathOf({ frame, head }: Level, name: string): string {
    return frame.depth === 0 ? this.policy.root : head + name
  }

  /** The path of a level's own directory. */
  ownPathOf({ frame, head }: Level): string {
    return frame.depth <= 1 ? this.policy.root : head.slice(0, -1)
  }

  /** The address of a frame's child. */
  addressOf({ address }: Frame, name: string): string {
    return childOf(this.policy.style, address, name)
  }

  /** Records that a child is gone. */
  removed(level: Level, name: string, action: "unlink" | "rmdir"): void {
    const { counted } = this.policy
    if (counted !== undefined) {
      const place = `${level.frame.id}/${name}`
      if (counted.has(place)) return
      counted.add(place)
    }
    this.tally.removed++
    if (this.policy.record) this.tally.events.push({ action, path: this.pathOf(level, name) })
  }

  /** Records that a child was left on purpose. */
  skipped(level: Level, name: string): void {
    this.tally.skipped.push(this.pathOf(level, name))
    level.frame.stays = level.frame.holdsSkipped = true
  }

  /** Records why a level cannot be emptied. Its ancestors then stay without a failure of their own. */
  failed({ frame }: Level, failure: Failure): void {
    this.tally.failures.push(failure)
    frame.stays = true
  }
}
