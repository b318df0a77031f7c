/** The first step of one root's removal: the guards, finding the directory that holds it, and as much work as fits. */
import type { Pinned } from "../../driver/calls.js"
import { call, given, type Program, together } from "../../driver/program.js"
import { Errno, failedWith } from "../../errors/errno.js"
import { type Failure, failureOf } from "../../errors/failure.js"
import { childOf, splitLast, type Style } from "../../path/spelling.js"
import { ancestryOf } from "../../entries/ancestry.js"
import { checkPath } from "../../options/paths.js"
import { release } from "../../entries/pins.js"
import { enter } from "./directory.js"
import { frameOf, type Policy, type Rules, type Swept, tallyOf } from "./frame.js"
import { refuseBySpelling } from "../../entries/guards.js"
import { Site } from "./site.js"
import { sweep } from "./sweep.js"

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

function* vet(style: Style, root: string): Program<Failure | undefined> {
  const refused = checkPath(root, "unlink") ?? refuseBySpelling(style, root, "rmdir")
  if (refused !== undefined) return refused
  const { head, name } = splitLast(style, root)
  if (head + name === root) return undefined
  const status = yield* call("lstat", head + name)
  const namesAFile = !(status instanceof Errno) && status.type !== "Directory" && status.type !== "SymbolicLink"
  return namesAFile ? failureOf(root, new Errno("rmdir", "ENOTDIR")) : undefined
}

/** What one root's removal learns for those after it. */
export interface Outlook {
  /** The ids of the working directory and its ancestors, once they are known. */
  guarded?: ReadonlyArray<string>
}

/** Begins to remove `root`. Most trees are small, and for them this one step is the whole job. */
export function* begin(rules: Rules, outlook: Outlook, root: string, budget: number): Program<Begun> {
  const { style, anchored, width } = rules
  const refused = yield* vet(style, root)
  if (refused !== undefined) return { tally: tallyOf([refused]) }

  // Side by side, since a small tree's time goes on waiting for one call after another.
  const { head, name } = splitLast(style, root)
  const [holder, early, guarded] = yield* together(
    [
      pinHolder(head || "."),
      anchored ? call("pin", head + name, "directory") : given(undefined),
      outlook.guarded === undefined ? ancestryOf(style, ".", width) : given(outlook.guarded)
    ],
    width
  )
  if (holder instanceof Errno || guarded instanceof Errno) {
    for (const pinned of [holder, early]) if (pinned && !(pinned instanceof Errno)) yield* release(pinned)
    const errnos = failedWith(holder, "ENOENT", "ENOTDIR")
      ? []
      : [holder, guarded].filter((one) => one instanceof Errno)
    return { tally: tallyOf(errnos.map((errno) => failureOf(root, errno))) }
  }
  outlook.guarded = guarded
  const policy: Policy = { ...rules, root, guarded, shelter: childOf(style, holder.address, name) }
  const site = new Site(policy, [], "")
  const base = site.push(frameOf("", 0, holder))
  yield* enter(site, base, name, early)
  const { frames, tally } = yield* sweep(site, budget)
  if (frames.length > 1 || base.frame.pending !== "") return { tally, rest: { policy, frames } }
  yield* release(holder)
  return { tally }
}
