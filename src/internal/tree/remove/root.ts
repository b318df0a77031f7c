/** The first step of one root's removal: the guards, finding the directory that holds it, and as much work as fits. */
import type { Pinned } from "../../driver/calls.js"
import { pack } from "../../driver/listing.js"
import { both, call, Errno, failedWith, type Program } from "../../driver/program.js"
import { type Fault, faultOf } from "../../fault.js"
import { childOf, splitLast, type Style } from "../../path/spelling.js"
import { lineageOf } from "../lineage.js"
import { checkPath } from "../options.js"
import { release } from "../pins.js"
import { frameOf, type Policy, type Rules, type Swept, tallyOf } from "./frame.js"
import { refuseBySpelling } from "./guards.js"
import { sweepTask } from "./sweep.js"

/** A removal that has begun. With `rest`, its frames are open and there is more to do. */
export interface Begun {
  readonly tally: Swept["tally"]
  readonly rest?: { readonly policy: Policy; readonly frames: Swept["frames"] }
}

/** The path may lead through the very tree that is about to go, so it is resolved once and for all. */
function* pinHolder(path: string): Program<Pinned | Errno> {
  const pinned = yield* call("pin", path, "target")
  if (pinned instanceof Errno || pinned.descriptor !== undefined) return pinned
  const real = yield* call("realpath", path)
  return real instanceof Errno ? pinned : { ...pinned, address: real }
}

function* vet(style: Style, root: string): Program<Fault | undefined> {
  const refused = checkPath(root, "unlink") ?? refuseBySpelling(style, root, "rmdir")
  if (refused !== undefined) return refused
  const { head, name } = splitLast(style, root)
  if (head + name === root) return undefined
  const status = yield* call("lstat", head + name)
  const namesAFile = !(status instanceof Errno) && status.type !== "Directory" && status.type !== "SymbolicLink"
  return namesAFile ? faultOf(root, new Errno("rmdir", "ENOTDIR")) : undefined
}

/** Begins to remove `root`. Most trees are small, and for them this one step is the whole job. */
export function* begin(rules: Rules, root: string, budget: number): Program<Begun> {
  const { style, width } = rules
  const refused = yield* vet(style, root)
  if (refused !== undefined) return { tally: tallyOf([refused]) }

  const { head, name } = splitLast(style, root)
  const [holder, guarded] = yield* both(pinHolder(head || "."), lineageOf(style, ".", width), width)
  if (holder instanceof Errno) {
    return { tally: tallyOf(failedWith(holder, "ENOENT", "ENOTDIR") ? [] : [faultOf(root, holder)]) }
  }
  if (guarded instanceof Errno) {
    yield* release(holder)
    return { tally: tallyOf([faultOf(root, guarded)]) }
  }
  const base = frameOf("", 0, holder)
  base.pending = pack([{ name, type: "Directory" }])
  const policy: Policy = { ...rules, root, guarded, shelter: childOf(style, holder.address, name) }
  const { frames, tally } = yield* sweepTask.program({ policy, frames: [base], trail: "", budget })
  if (frames.length > 1) return { tally, rest: { policy, frames } }
  yield* release(holder)
  return { tally }
}
