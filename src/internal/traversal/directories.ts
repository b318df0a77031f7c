/** Going into a directory, and out of it again. */
import type { Pinned } from "../driver/calls.js"
import { call, type Program } from "../driver/program.js"
import { Errno } from "../errors/errno.js"
import type { Candidate } from "../selection/candidate.js"
import { frameOf, handleOf, OPEN_DEPTH } from "./frame.js"
import { close, closeAbove, isIntact, needsNoCheck, reopenParent, withAccess } from "./handles.js"
import type { Level, Step } from "./step.js"
import type { Types } from "./visitor.js"

/** Takes the top level off the stack, and closes it. */
export function* pop<T extends Types>(
  step: Step<T>,
  level: Level<T>,
  parent: Level<T>,
  wasEntered: boolean
): Program<void> {
  const { frame } = level
  step.levels.pop()
  if (parent.frame.source.hold === "closed" || parent.frame.target?.hold === "closed") {
    yield* reopenParent(step, level, parent)
  }
  if (wasEntered) yield* step.visitor.leave(step, level, parent)
  yield* close(frame.source)
  if (frame.target !== undefined) yield* close(frame.target)
  parent.frame.failed ||= frame.failed
}

/** Pins a directory, unless it comes `pinned`, and makes it the top level. */
export function* enter<T extends Types>(
  step: Step<T>,
  parent: Level<T>,
  entry: Candidate,
  pinned?: Pinned | Errno
): Program<void> {
  const { visitor } = step
  if (visitor.approach !== undefined && !(yield* visitor.approach(step, parent, entry))) return
  const address = step.addressOf(parent.frame.source, entry.name)
  pinned ??= yield* withAccess(step, parent, () => call("pin", address, entry.followed ? "target" : "directory"))
  // After the pin, so that by path it is known to be a child of this parent.
  const intact = needsNoCheck(step, parent) || (yield* isIntact(step, parent))
  if (pinned instanceof Errno) return intact ? yield* visitor.blocked(step, parent, entry, pinned) : undefined
  const level = step.push(frameOf(entry, parent.frame.depth + 1, handleOf(pinned), visitor.newState()))
  if (!intact || !(yield* visitor.enter(step, level, parent, pinned.status))) yield* pop(step, level, parent, false)
  else if (level.frame.depth > OPEN_DEPTH) yield* closeAbove(level, "source")
}
