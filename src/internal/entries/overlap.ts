/** Copies and moves that would destroy their own source. */
import type { Status } from "../driver/calls.js"
import { call, type Program } from "../driver/program.js"
import { Errno } from "../errors/errno.js"
import { type Failure, failureOf, refusal } from "../errors/failure.js"
import type { Style } from "../path/spelling.js"
import { ancestryAlong } from "./ancestry.js"
import type { Known } from "./pins.js"

/** Whether `link` is a link that leads to the file `other`. */
export function* leadsTo(link: Known, other: Status): Program<boolean> {
  if (link.status.type !== "SymbolicLink") return false
  const end = yield* call("stat", link.address)
  return !(end instanceof Errno) && end.id === other.id
}

/** The refusal of a copy or move onto the same file. */
export const sameFile = (path: string, syscall: string): Failure =>
  refusal(path, syscall, "the source and the destination are the same file")

/** Whether `path`, or else the nearest directory on it that exists, is or lies in the directory with this id. */
export function* liesIn(style: Style, path: string, id: string): Program<boolean | Errno> {
  const ancestry = yield* ancestryAlong(style, path)
  return ancestry instanceof Errno ? ancestry : ancestry.includes(id)
}

/** Refuses a destination that is the source under any name, or lies inside it. */
export function* refuseOverlap(style: Style, source: Known, to: string, syscall: string): Program<Failure | undefined> {
  const status = yield* call("lstat", to)
  if (!(status instanceof Errno)) {
    const isSame =
      status.id === source.status.id ||
      (yield* leadsTo(source, status)) ||
      (yield* leadsTo({ path: to, address: to, status }, source.status))
    if (isSame) return sameFile(source.path, syscall)
  }
  if (source.status.type !== "Directory") return undefined
  const inside = yield* liesIn(style, to, source.status.id)
  if (inside instanceof Errno) return failureOf(to, inside)
  return inside ? refusal(source.path, syscall, `the destination "${to}" lies inside it`) : undefined
}
