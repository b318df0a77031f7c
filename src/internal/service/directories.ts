/** Node's recursive `mkdir` and `readdir`. */
import { rootOf } from "../path/spelling.js"
import { Errno } from "../system/errno.js"
import { type ListingEntry, unpack } from "../system/listing.js"
import { call, type Program } from "../system/program.js"
import { ErrnoError, thrownAs } from "./errors.js"
import type { ServiceSyntax } from "./syntax.js"
import { sortNames } from "./utf8.js"

/** Makes a directory unless there is one. Gives the failure of `mkdir`, and throws if something else is in the way. */
function* ensure(path: string, mode: number, isLast: boolean): Program<Errno | undefined> {
  const outcome = yield* call("mkdir", path, mode)
  if (!(outcome instanceof Errno)) return undefined
  if (outcome.code !== "EEXIST" && outcome.code !== "EROFS") return outcome
  const found = yield* call("stat", path)
  if (!(found instanceof Errno) && found.type === "Directory") return undefined
  if (outcome.code === "EROFS") return outcome
  const code = !isLast ? "ENOTDIR" : found instanceof Errno ? found.code : "EEXIST"
  throw thrownAs(new Errno("mkdir", code), path)
}

/** Makes a directory and those that are missing above it. */
export function* makeDirectories(syntax: ServiceSyntax, path: string, mode: number): Program<void> {
  const floor = rootOf(syntax.style, path).length
  const waiting: Array<string> = []
  for (let next = path; ;) {
    const failure = yield* ensure(next, mode, waiting.length === 0)
    if (failure === undefined) break
    const end = syntax.slashed(next).lastIndexOf("/")
    if (failure.code !== "ENOENT" || end < floor) throw thrownAs(failure, next)
    waiting.push(next)
    next = next.slice(0, end)
  }
  for (let next = waiting.pop(); next !== undefined; next = waiting.pop()) {
    const failure = yield* ensure(next, mode, waiting.length === 0)
    if (failure !== undefined) throw thrownAs(failure, next)
  }
}

/** A directory's entries, in Node's order. */
export function* readEntries(path: string, syscall: string = "scandir"): Program<Array<ListingEntry>> {
  const listing = yield* call("scandir", path)
  if (listing instanceof Errno) throw thrownAs(new Errno(syscall, listing.code), path)
  const entries = unpack(listing)
  const types = new Map(entries.map(({ name, type }) => [name, type]))
  return sortNames(entries.map(({ name }) => name)).map((name) => ({ name, type: types.get(name) ?? "Unknown" }))
}

/** One link to a directory above is entered 40 times. With two, Node would go round for 2^40 turns. */
const MOST_TURNS = 1000

/** The relative paths of all that lies below a directory. Like Node, it goes through links to directories. */
export function* readTree(syntax: ServiceSyntax, root: string): Program<Array<string>> {
  const found: Array<string> = []
  const waiting = [{ directory: root, prefix: "", above: new Array<string>(), entries: yield* readEntries(root) }]
  let turns = 0
  for (let next = waiting.pop(); next !== undefined; next = waiting.pop()) {
    for (const { name, type } of next.entries) {
      const directory = syntax.join(next.directory, name)
      found.push(next.prefix + name)
      const status = type === "File" ? undefined : yield* call("stat", directory)
      if (status instanceof Errno || status?.type !== "Directory") continue
      if (next.above.includes(status.id) && ++turns > MOST_TURNS) throw new ErrnoError("ELOOP", "scandir", directory)
      const prefix = next.prefix + name + syntax.separator
      waiting.push({ directory, prefix, above: [...next.above, status.id], entries: yield* readEntries(directory) })
    }
  }
  return found
}
