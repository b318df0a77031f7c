/** Node's `rm`. */
import { isDots, splitLast } from "../path/spelling.js"
import { Errno, failedWith } from "../system/errno.js"
import { type ListedType, unpack } from "../system/listing.js"
import { withPin } from "../system/pins.js"
import { all, call, type Program } from "../system/program.js"
import { ErrnoError, must, thrownAs, unless } from "./errors.js"
import type { ServiceSyntax } from "./syntax.js"

/** How to remove. */
export interface Removing {
  readonly syntax: ServiceSyntax
  /** Node goes by path, and so follows a link that takes a directory's place. With this, no link is followed. */
  readonly belowPins: boolean
}

/** How many directories, and how many entries of each, are worked on at once. */
const WIDTH = 16

/** An entry that has to be emptied first. */
interface Filled {
  /** Its path as the caller would spell it. */
  readonly shown: string
  /** The path to use. Below pins it has no links or dots, which may lead through the very tree that is going. */
  readonly real: string
}

/** Node lists whatever `rmdir` denies with EPERM, so a stranger's file in a sticky directory ends in ENOTDIR. */
const isFilled = (outcome: unknown): boolean =>
  outcome instanceof Errno && outcome.syscall === "rmdir" && failedWith(outcome, "ENOTEMPTY", "EEXIST", "EPERM")

/** That something is gone already is no failure. */
const failureIn = (outcome: unknown, path: string): ErrnoError | undefined =>
  outcome instanceof Errno && outcome.code !== "ENOENT" ? thrownAs(outcome, path) : undefined

function* removeEntry(address: string, listed: ListedType): Program<Errno | void> {
  const found = listed === "Unknown" ? yield* call("lstat", address) : { type: listed }
  if (found instanceof Errno) return found
  if (found.type === "Directory") {
    const outcome = yield* call("rmdir", address, "unnameable")
    // So `link/`, which looked like a directory, stays without a word.
    return failedWith(outcome, "ENOTDIR") ? undefined : outcome
  }
  const refusal = yield* call("unlink", address, found.type)
  if (!failedWith(refusal, "EISDIR", "EPERM")) return refusal
  const outcome = yield* call("rmdir", address, "nothing")
  // Windows says ENOENT where the others say ENOTDIR.
  return failedWith(outcome, "ENOTDIR", "ENOENT") ? refusal : outcome
}

/** Removes what it can from a directory, and gives the failures and the directories that have content. */
function* clear({ syntax, belowPins }: Removing, directory: Filled): Program<Array<Filled | ErrnoError | undefined>> {
  function* clearAt(address: string, size?: number): Program<Array<Filled | ErrnoError | undefined> | Errno> {
    const listing = yield* call("scandir", address, size)
    if (listing instanceof Errno) return listing
    const entries = unpack(listing)
    const removals = entries.map(({ name, type }) => removeEntry(syntax.child(address, name), type))
    const outcomes = yield* all(removals, WIDTH)
    return entries.flatMap(({ name }, index) => {
      if (outcomes[index] === undefined) return []
      const child = { shown: syntax.child(directory.shown, name), real: syntax.child(directory.real, name) }
      return [isFilled(outcomes[index]) ? child : failureIn(outcomes[index], child.shown)]
    })
  }
  const outcome = yield* belowPins
    ? withPin(directory.real, "directory", ({ address, status }) => clearAt(address, status.size))
    : clearAt(directory.real)
  return outcome instanceof Errno ? [failureIn(new Errno("scandir", outcome.code), directory.shown)] : outcome
}

/** As in Node, an entry that stays does not save the others, and the first failure is reported. */
function* removeFilled(removing: Removing, top: Filled): Program<void> {
  let failure: ErrnoError | undefined
  const waiting = [top]
  const batches: Array<Array<Filled>> = []
  while (waiting.length > 0) {
    const batch = waiting.splice(-WIDTH)
    batches.push(batch)
    const clearings = batch.map((directory) => clear(removing, directory))
    for (const left of (yield* all(clearings, WIDTH)).flat()) {
      if (left instanceof ErrnoError) failure ??= left
      else if (left !== undefined) waiting.push(left)
    }
  }
  // No batch holds a directory together with one below it.
  for (const batch of batches.reverse()) {
    const removals = batch.map(({ real }) => removeEntry(real, "Directory"))
    const outcomes = yield* all(removals, WIDTH)
    batch.forEach(({ shown }, index) => (failure ??= failureIn(outcomes[index], shown)))
  }
  if (failure !== undefined) throw failure
}

/** What `remove` does with a directory: refuses it, takes it if it is `empty`, or takes the whole `tree`. */
export type Reach = "none" | "empty" | "tree"

/** Removes a file, a link or a directory. With `force`, a missing path is success. */
export function* remove(removing: Removing, path: string, reach: Reach, force: boolean): Program<void> {
  const unlessMissing = <A>(program: Program<A>): Program<A | undefined> =>
    force ? unless("ENOENT", program) : program
  const status = yield* unlessMissing(must("lstat", path))
  if (status === undefined) return
  const isDirectory = status.type === "Directory"
  if (isDirectory && reach === "none") throw new ErrnoError("ERR_FS_EISDIR", "rm", path, undefined, "it is a directory")
  if (isDirectory && reach === "empty") return yield* unlessMissing(must("rmdir", path, "nothing"))
  const outcome = yield* removeEntry(path, status.type)
  const { belowPins, syntax } = removing
  // Unlike Node, this empties no directory that has just taken a file's place.
  const mayEmpty = isDirectory
    ? !(belowPins && isDots(splitLast(syntax.style, path).name))
    : failedWith(outcome, "EPERM")
  if (mayEmpty && isFilled(outcome)) {
    const real = belowPins && isDirectory ? yield* must("realpath", path) : path
    return yield* removeFilled(removing, { shown: path, real })
  }
  const failure = failureIn(outcome, path)
  if (failure !== undefined) throw failure
}
