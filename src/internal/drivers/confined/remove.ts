/** The service's `remove`. Node's own would follow a link that takes a directory's place, so this one works below pins. */
import { childOf, isDots, splitLast } from "../../path/spelling.js"
import { ErrnoError } from "../../service/errors.js"
import { must, thrownAs, unless } from "../../service/steps.js"
import { Errno, failedWith } from "../../system/errno.js"
import { type ListedType, unpack } from "../../system/listing.js"
import { withPin } from "../../system/pins.js"
import { all, call, type Program } from "../../system/program.js"

/** How many directories, and how many entries of each, are worked on at once. */
const WIDTH = 16

/** A directory that has to be emptied first. */
interface Filled {
  /** Its path as the caller would spell it. */
  readonly shown: string
  /** Its path without links or dots, which may lead through the very tree that is going. */
  readonly real: string
}

const childIn = ({ shown, real }: Filled, name: string): Filled => ({
  shown: childOf("unix", shown, name),
  real: childOf("unix", real, name)
})

const isFilled = (outcome: unknown): boolean => failedWith(outcome, "ENOTEMPTY", "EEXIST")

/** That something is gone already is no failure. */
const failureIn = (outcome: unknown, path: string): ErrnoError | undefined =>
  outcome instanceof Errno && outcome.code !== "ENOENT" ? thrownAs(outcome, path) : undefined

function* removeEntry(address: string, listed: ListedType): Program<Errno | void> {
  const found = listed === "Unknown" ? yield* call("lstat", address) : { type: listed }
  if (found instanceof Errno) return found
  return yield* found.type === "Directory" ? call("rmdir", address, "unnameable") : call("unlink", address, found.type)
}

/** Removes what it can from a directory, and gives the failures and the directories that have content. */
function* clear(directory: Filled): Program<Array<Filled | ErrnoError | undefined>> {
  const outcome = yield* withPin(directory.real, "directory", function* ({ address, status }) {
    const listing = yield* call("scandir", address, status.size)
    if (listing instanceof Errno) return listing
    const entries = unpack(listing)
    const removals = entries.map(({ name, type }) => removeEntry(childOf("unix", address, name), type))
    const outcomes = yield* all(removals, WIDTH)
    return entries.flatMap(({ name }, index) => {
      if (outcomes[index] === undefined) return []
      const child = childIn(directory, name)
      return [isFilled(outcomes[index]) ? child : failureIn(outcomes[index], child.shown)]
    })
  })
  return outcome instanceof Errno ? [failureIn(outcome, directory.shown)] : outcome
}

/** As in Node, an entry that stays does not save the others, and the first failure is reported. */
function* removeFilled(top: Filled): Program<void> {
  let failure: ErrnoError | undefined
  const waiting = [top]
  const batches: Array<Array<Filled>> = []
  while (waiting.length > 0) {
    const batch = waiting.splice(-WIDTH)
    batches.push(batch)
    for (const left of (yield* all(batch.map(clear), WIDTH)).flat()) {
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
export function* remove(path: string, reach: Reach, force: boolean): Program<void> {
  const status = yield* force ? unless("ENOENT", must("lstat", path)) : must("lstat", path)
  if (status === undefined) return
  if (status.type !== "Directory") return yield* unless("ENOENT", must("unlink", path))
  if (reach === "none") throw new ErrnoError("ERR_FS_EISDIR", "rm", path, undefined, "it is a directory")
  if (reach === "empty") return yield* must("rmdir", path, "nothing")
  const outcome = yield* removeEntry(path, "Directory")
  if (isFilled(outcome) && !isDots(splitLast("unix", path).name)) {
    return yield* removeFilled({ shown: path, real: yield* must("realpath", path) })
  }
  // As in Node, `link/`, which looked like a directory, stays without a word.
  const failure = failedWith(outcome, "ENOTDIR") ? undefined : failureIn(outcome, path)
  if (failure !== undefined) throw failure
}
