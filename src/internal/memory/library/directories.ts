/** Node's recursive `mkdir` and `readdir`. */
import { rootOf } from "../../path/spelling.js"
import { blaming, ErrnoError, outcomeOf } from "../errors.js"
import { mkdir } from "../syscalls/entries.js"
import { scandir, stat } from "../syscalls/queries.js"
import type { Volume } from "../volume.js"

const leadsToDirectory = (volume: Volume, path: string): boolean => {
  const node = outcomeOf(() => stat(volume, path))
  return !(node instanceof ErrnoError) && node.type === "Directory"
}

const ensure = (volume: Volume, path: string, mode: number, isLast: boolean): ErrnoError | undefined => {
  const outcome = outcomeOf(() => mkdir(volume, path, mode))
  if (!(outcome instanceof ErrnoError)) return undefined
  if (outcome.code !== "EEXIST") return outcome
  if (isLast && blaming("mkdir", path, undefined, () => stat(volume, path)).type !== "Directory") throw outcome
  if (!isLast && !leadsToDirectory(volume, path)) throw new ErrnoError("ENOTDIR", "mkdir", path)
  return undefined
}

/** Makes a directory and those that are missing above it. */
export const makeDirectories = (volume: Volume, path: string, mode: number): void => {
  const { syntax } = volume
  const floor = rootOf(syntax.style, path).length
  const waiting: Array<string> = []
  for (let next = path; ;) {
    const failure = ensure(volume, next, mode, waiting.length === 0)
    if (failure === undefined) break
    const end = syntax.slashed(next).lastIndexOf("/")
    if (failure.code !== "ENOENT" || end < floor) throw failure
    waiting.push(next)
    next = next.slice(0, end)
  }
  for (let next = waiting.pop(); next !== undefined; next = waiting.pop()) {
    const failure = ensure(volume, next, mode, waiting.length === 0)
    if (failure !== undefined) throw failure
  }
}

/** The names in a directory. */
export const readNames = (volume: Volume, path: string): Array<string> => scandir(volume, path).map(({ name }) => name)

/** The relative paths of all that lies below a directory. Like Node, it goes through links to directories. */
export const readTree = (volume: Volume, root: string): Array<string> => {
  const { syntax } = volume
  const found: Array<string> = []
  const waiting = [{ directory: root, prefix: "", names: readNames(volume, root) }]
  for (let next = waiting.pop(); next !== undefined; next = waiting.pop()) {
    for (const name of next.names) {
      const path = syntax.join(next.directory, name)
      found.push(next.prefix + name)
      if (!leadsToDirectory(volume, path)) continue
      waiting.push({ directory: path, prefix: next.prefix + name + syntax.separator, names: readNames(volume, path) })
    }
  }
  return found
}
