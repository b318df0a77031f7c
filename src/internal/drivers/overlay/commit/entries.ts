/** The steps that make new entries where nobody looks for them yet, set old ones aside, and give arrivals their names. */
import { encodeOnLoan, exceeds, NAME_MAX } from "../../../service/utf8.js"
import { Errno, failedWith } from "../../../system/errno.js"
import { withRegularFile, writeAll } from "../../../system/openFiles.js"
import { call, given, type Program } from "../../../system/program.js"
import { renameToFree, scratchName } from "../../../system/scratch.js"
import type { Inode } from "../../memory/inode.js"
import { amend, isPlain, setAttributes } from "./attributes.js"
import { CHANGED, expectStill, isIntact, isSameNode } from "./checks.js"
import { type Arrival, baseOf, type Original, type Spot } from "./plan.js"
import type { Transaction } from "./transaction.js"
import { isOverwritten, writeNew, writePieces } from "./writing.js"

/** Removes one entry, if it is there. */
export function* removeAt(path: string, type: Inode["type"]): Program<void | Errno> {
  const outcome = yield* type === "Directory" ? call("rmdir", path, "nothing") : call("unlink", path, type)
  return failedWith(outcome, "ENOENT") ? undefined : outcome
}

/** Until a file has its owner, only we may read it. A copy is synced with its attributes. */
function* buildFile(address: string, node: Inode, mode: number): Program<void | Errno> {
  const base = baseOf(node)?.base
  if (base === undefined) return yield* writeNew(address, mode, (file) => writePieces(file, node, 0))
  const copied = yield* call("copyfile", base.path, address)
  if (copied instanceof Errno) return copied
  const outcome = yield* amend(address, { mode, uid: -1, gid: -1 }, ({ type }) => type === "File")
  if (outcome instanceof Errno || baseOf(node)?.isIntact) return outcome
  return yield* withRegularFile(address, "write", (file, { size }) => writePieces(file, node, size))
}

/** Makes a directory, a file, a link, or one more name of a file. */
export function* build(transaction: Transaction, arrival: Arrival): Program<void | Errno> {
  const { node, spot, from, above, path } = arrival
  const address = transaction.pathOf(spot)
  transaction.discards.push({ path, program: () => discard(transaction, arrival) })
  // A temporary name need not last.
  if (above === undefined) transaction.unsynced.add(spot.parent)
  if (typeof from !== "string") return yield* call("link", transaction.pathOf(from), address)
  if (node.type === "Directory") return yield* call("mkdir", address, (node.mode & 0o777) | 0o700)
  const isRight = isPlain(transaction, arrival)
  const made = yield* node.type === "SymbolicLink"
    ? call("symlink", node.target, address)
    : buildFile(address, node, isRight ? node.mode : 0o600)
  const status =
    made ?? (isRight ? undefined : yield* setAttributes(transaction, arrival)) ?? (yield* call("lstat", address))
  return status instanceof Errno ? status : void transaction.built.set(node, status)
}

/** Fails unless the entry at `address` is still the arrival: an original, whatever it holds, or a new node as it was built. */
function* requireOwn({ built }: Transaction, { node, from }: Arrival, address: string): Program<void | Errno> {
  const asBuilt = from === "move" ? undefined : built.get(node)
  if (asBuilt && (yield* isOverwritten(address, node))) return CHANGED
  const now = yield* call("lstat", address)
  if (now instanceof Errno) return now
  const isOwn = asBuilt
    ? isIntact(asBuilt, now)
    : from === "scratch" || (node.source && isSameNode(node.source.status, now))
  return isOwn ? undefined : CHANGED
}

/** Removes what `build` made, wherever it is by now. A directory that holds another's entry stays. */
function* discard(transaction: Transaction, arrival: Arrival): Program<void | Errno> {
  const { spot, goal, node } = arrival
  const address = transaction.pathOf(spot)
  const isExposed = spot.name === goal.name && node.type !== "Directory"
  const outcome =
    (isExposed ? yield* requireOwn(transaction, arrival, address) : undefined) ?? (yield* removeAt(address, node.type))
  transaction.unsynced.add(spot.parent)
  return failedWith(outcome, "ENOENT", "ENOTDIR") ? undefined : outcome
}

/** So much of a name fits after our mark, whatever its letters. */
const KEPT_OF_LONG_NAME = 72

/** A place in `parent` for an old entry. If its name there cannot tell a person whose it was, a note beside it does. */
export function* placeAside(
  transaction: Transaction,
  { spot, path }: Original,
  parent: Spot | undefined = spot.parent
): Program<Spot | Errno> {
  const mark = scratchName()
  const isCut = exceeds(`${mark}.old.${spot.name}`, NAME_MAX)
  const name = `${mark}.old.${isCut ? spot.name.slice(0, KEPT_OF_LONG_NAME).toWellFormed() : spot.name}`
  const note = { parent, name: `${mark}.path` }
  transaction.asideNames.add(name).add(note.name)
  transaction.unsynced.add(parent)
  if (!isCut && parent === spot.parent) return { parent, name }
  transaction.temporaries.add(note)
  const outcome = yield* writeNew(transaction.pathOf(note), 0o600, (file) =>
    writeAll(file, encodeOnLoan(path).slice(), 0)
  )
  return outcome ?? { parent, name }
}

/** Renames an entry to a free name. */
function* move(
  transaction: Transaction,
  { spot, node }: Original | Arrival,
  goal: Readonly<Spot>
): Program<void | Errno> {
  const [from, to] = [transaction.pathOf(spot), transaction.pathOf(goal)]
  const outcome = yield* transaction.asideNames.has(goal.name)
    ? call("rename", from, to)
    : renameToFree(from, to, node.type === "Directory")
  if (outcome instanceof Errno) return outcome
  transaction.unsynced.add(spot.parent).add(goal.parent)
  return void Object.assign(spot, goal)
}

/** Renames an old entry aside. */
export function* setAside(transaction: Transaction, original: Original): Program<unknown> {
  const { spot, path, fate } = original
  const home = { ...spot }
  const aside = yield* placeAside(transaction, original)
  if (aside instanceof Errno) return aside
  const outcome =
    (yield* expectStill(original, transaction.pathOf(spot), isSameNode)) ?? (yield* move(transaction, original, aside))
  // One that has moved on, and could not return, stays where it is.
  const program = (): Program<unknown> =>
    spot.name === aside.name ? move(transaction, original, home) : given(undefined)
  if (outcome === undefined) transaction.undos.push({ path, old: spot, program })
  // A directory of a container's image cannot be renamed. If nothing needs its name, it is removed where it is.
  const mayStay = failedWith(outcome, "EXDEV") && fate === "ends"
  return mayStay && !transaction.plan.arrivals.some(({ predecessor }) => predecessor === original) ? undefined : outcome
}

/** Gives a file that is to be replaced a second name, if the filesystem allows that. It keeps the old content. */
export function* linkAside(transaction: Transaction, original: Original): Program<unknown> {
  const aside = yield* placeAside(transaction, original)
  if (aside instanceof Errno) return aside
  if ((yield* call("link", transaction.pathOf(original.spot), transaction.pathOf(aside))) instanceof Errno)
    return undefined
  transaction.temporaries.add(aside)
  return void transaction.links.set(original, aside)
}

/** Notes how an original that has arrived goes back to where it waited. */
const noteReturn = (transaction: Transaction, arrival: Arrival, start: Readonly<Spot>): void => {
  function* program(): Program<void | Errno> {
    const refusal = yield* requireOwn(transaction, arrival, transaction.pathOf(arrival.spot))
    return refusal ?? (yield* move(transaction, arrival, start))
  }
  if (arrival.from === "move") transaction.undos.push({ path: arrival.path, program })
}

/** Renames an arrival over its predecessor, which lives on at `aside`. Readers never find the name missing. */
function* replace(transaction: Transaction, arrival: Arrival, predecessor: Original, aside: Spot): Program<unknown> {
  const { spot, goal, path } = arrival
  const [start, to] = [{ ...spot }, transaction.pathOf(goal)]
  // The commit itself may have written to a file that has other names.
  const isSame = predecessor.source.status.links > 1 ? isSameNode : isIntact
  const outcome = (yield* expectStill(predecessor, to, isSame)) ?? (yield* call("rename", transaction.pathOf(spot), to))
  if (outcome !== undefined) return outcome
  transaction.temporaries.delete(aside)
  transaction.unsynced.add(start.parent).add(goal.parent)
  Object.assign(predecessor.spot, aside)
  Object.assign(spot, goal)
  function* program(): Program<void | Errno> {
    if (arrival.from === "move") return yield* move(transaction, predecessor, goal)
    const refusal = yield* requireOwn(transaction, arrival, to)
    Object.assign(spot, start)
    if (failedWith(refusal, "ENOENT")) return yield* move(transaction, predecessor, goal)
    return refusal ?? (yield* call("rename", transaction.pathOf(aside), to))
  }
  transaction.undos.push({ path, old: predecessor.spot, program })
  return noteReturn(transaction, arrival, start)
}

/** Gives an arrival its name. A hard link takes a free name in one step. */
export function* publish(transaction: Transaction, arrival: Arrival): Program<unknown> {
  const { spot, goal, path, node, predecessor } = arrival
  if (predecessor?.isReplaced) {
    const aside = transaction.links.get(predecessor)
    if (aside !== undefined) return yield* replace(transaction, arrival, predecessor, aside)
    const outcome = yield* setAside(transaction, predecessor)
    if (outcome !== undefined) return outcome
  }
  const [start, to] = [{ ...spot }, transaction.pathOf(goal)]
  const isLinked = node.type !== "Directory" && (yield* call("link", transaction.pathOf(spot), to)) === undefined
  const outcome = isLinked ? undefined : yield* move(transaction, arrival, goal)
  if (outcome !== undefined) return outcome
  if (!isLinked && (node.type === "Directory" || arrival.from === "move"))
    return noteReturn(transaction, arrival, start)
  if (isLinked) transaction.temporaries.add(start)
  transaction.unsynced.add(goal.parent)
  Object.assign(spot, goal)
  function* program(): Program<void | Errno> {
    const refusal = yield* requireOwn(transaction, arrival, to)
    transaction.temporaries.delete(start)
    Object.assign(spot, start)
    return failedWith(refusal, "ENOENT") ? undefined : (refusal ?? (yield* removeAt(to, node.type)))
  }
  return void transaction.undos.push({ path, program })
}
