/** Starting on the roots of a removal: the guards, finding the directory that holds each, and as much work as fits. */
import type { Task } from "../../drivers/driver.js"
import { begin, stepTimer } from "../../engine/depthFirst.js"
import { type Begun, newTally, type Tally } from "../../engine/visitor.js"
import { childOf, splitLast, trimEnd } from "../../path/spelling.js"
import type { Pinned } from "../../system/calls.js"
import { Errno, failedWith } from "../../system/errno.js"
import { checkPath, type Failure, failureOf } from "../../system/failure.js"
import { release } from "../../system/pins.js"
import { call, given, type Program, together } from "../../system/program.js"
import { type Ancestry, idsSeenFrom, workingAncestry } from "../guards/ancestry.js"
import { refuseAboveDrive, refuseBySpelling } from "../guards/workingDirectory.js"
import type { Removal, RemovalPlan, RemovalRules } from "./plan.js"
import { removal } from "./visitor.js"

/** Some of a call's roots. */
export interface Roots {
  readonly rules: RemovalRules
  readonly roots: ReadonlyArray<string>
  /** The working directory and its ancestors, if they are known by now. */
  readonly guarded: Ancestry | undefined
  readonly budget: number
}

/** How far a step got in a list of roots. Only the last that it took can have a `rest`. */
export interface RootsBegun extends Begun<Removal>, Pick<Roots, "guarded"> {
  readonly taken: number
}

/** What one step carries from root to root. */
interface Carried extends Pick<Roots, "rules" | "budget"> {
  readonly tally: Tally<Removal>
  guarded: Ancestry | undefined
}

type Rest = Begun<Removal>["rest"]

const fail = ({ tally }: Carried, root: string, failure: Failure): undefined =>
  void tally.failures.push({ failure, root, relative: "", after: tally.count })

// V8 gives the result of a spread a new hidden class again and again, and would then compile the engine anew.
const planFor = (rules: RemovalRules, root: string, guarded: ReadonlyArray<string>, rootAddress: string): RemovalPlan =>
  Object.assign({}, rules, { root, guarded, rootAddress })

/** The path may lead through the very tree that is about to go, so it is resolved once and for all. */
function* pinHolder(path: string): Program<Pinned | Errno> {
  const pinned = yield* call("pin", path, "target")
  if (pinned instanceof Errno || pinned.descriptor !== undefined) return pinned
  const real = yield* call("realpath", path)
  return real instanceof Errno ? pinned : { ...pinned, address: real }
}

function* releaseAll(outcomes: ReadonlyArray<Pinned | Errno | undefined>): Program<void> {
  for (const held of outcomes) if (held && !(held instanceof Errno)) yield* release(held)
}

function* beginDirectory(carried: Carried, root: string, address: string): Program<Rest> {
  const { rules, budget, tally } = carried
  const { style, anchored, width } = rules
  const { head, name } = splitLast(style, address)
  // Side by side, since a small tree's time goes on waiting for one call after another.
  const [holder, pinned, ancestry] = yield* together(
    [
      pinHolder(head || "."),
      anchored ? call("pin", head + name, "directory") : given(undefined),
      carried.guarded === undefined ? workingAncestry(style, width) : given(carried.guarded)
    ],
    width
  )
  if (!(ancestry instanceof Errno)) carried.guarded = ancestry
  const guarded = ancestry instanceof Errno ? ancestry : yield* idsSeenFrom(style, ancestry, address)
  if (holder instanceof Errno || guarded instanceof Errno) {
    yield* releaseAll([holder, pinned])
    if (failedWith(holder, "ENOENT", "ENOTDIR")) return undefined
    for (const errno of [holder, guarded]) if (errno instanceof Errno) fail(carried, root, failureOf(root, errno))
    return undefined
  }
  const refused = yield* refuseAboveDrive(style, root, address, guarded)
  if (refused !== undefined) {
    yield* releaseAll([holder, pinned])
    return fail(carried, root, refused)
  }
  const plan = planFor(rules, root, guarded, childOf(style, holder.address, name))
  return (yield* begin(removal, plan, { entry: { name, type: "Directory" }, holder, pinned }, budget, tally)).rest
}

/** A selection keeps its root, so that may be the working directory. */
const refuseRoot = ({ style, selection, allowsTop }: RemovalRules, path: string): Failure | undefined => {
  const isAllowed = trimEnd(style, path) === "." || (allowsTop && splitLast(style, path).name === "")
  return selection !== undefined && isAllowed ? undefined : refuseBySpelling(style, path, "rmdir")
}

function* beginBehindLink(carried: Carried, root: string, link: string): Program<Rest> {
  const real = yield* call("realpath", link)
  if (real instanceof Errno) return failedWith(real, "ENOENT") ? undefined : fail(carried, root, failureOf(root, real))
  const refused = refuseRoot(carried.rules, real)
  return refused === undefined
    ? yield* beginDirectory(carried, root, real)
    : fail(carried, root, { ...refused, path: root })
}

function* beginRoot(carried: Carried, root: string): Program<Rest> {
  const { rules, tally } = carried
  const { style, keepRoot, counted, followsRoot } = rules
  const refused = checkPath(root, "unlink") ?? refuseRoot(rules, root)
  if (refused !== undefined) return fail(carried, root, refused)

  const spelled = rules.address ?? root
  const address = trimEnd(style, spelled)
  const status = yield* call("lstat", address)
  if (failedWith(status, "ENOENT", "ENOTDIR")) return undefined
  if (status instanceof Errno || status.type === "Directory") return yield* beginDirectory(carried, root, address)
  if (followsRoot && status.type === "SymbolicLink") return yield* beginBehindLink(carried, root, address)
  if (address !== spelled && status.type !== "SymbolicLink") {
    return fail(carried, root, failureOf(root, new Errno("rmdir", "ENOTDIR")))
  }
  // Both need the directory that holds the entry: one to refuse it, the other to know it again.
  if (keepRoot || counted !== undefined) return yield* beginDirectory(carried, root, address)
  const plan = planFor(rules, root, [], address)
  return (yield* begin(removal, plan, { entry: { name: address, type: status.type } }, 0, tally)).rest
}

/**
 * Removes roots one after another, so that those which overlap give the same report every time. It stops when its
 * budget or its time is spent, or at a tree that needs further steps.
 */
function* beginRoots({ rules, roots, guarded, budget }: Roots): Program<RootsBegun> {
  const carried: Carried = { rules, budget, guarded, tally: newTally(removal) }
  const isLate = stepTimer()
  let taken = 0
  let rest: Rest
  for (const root of roots) {
    taken++
    rest = yield* beginRoot(carried, root)
    if (rest !== undefined || carried.tally.seen >= budget || isLate()) break
  }
  return { tally: carried.tally, rest, taken, guarded: carried.guarded }
}

/** The start of a removal, in the form that a worker thread can be asked for. */
export const rootsTask: Task<Roots, RootsBegun> = { name: "remove roots", program: beginRoots }
