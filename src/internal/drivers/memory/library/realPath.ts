import { blaming, ErrnoError } from "../../../service/errors.js"
import { onPath } from "../gate.js"
import { entryOf, MAX_LINKS } from "../resolver.js"
import { lstat, readlink, stat } from "../syscalls/queries.js"
import type { Volume } from "../volume.js"

/** The path with its first link replaced by that link's target; nothing if it has no link. */
const expandFirstLink = (volume: Volume, path: string): string | undefined => {
  const { syntax } = volume
  const { root, names } = syntax.absolute(path, "")
  let directory = root
  for (const [index, name] of names.entries()) {
    const next = syntax.child(directory, name)
    if (lstat(volume, next).type === "SymbolicLink") {
      stat(volume, next)
      const target = syntax.resolve(directory, readlink(volume, next))
      return syntax.join(target, names.slice(index + 1).join(syntax.separator))
    }
    directory = next
  }
  return undefined
}

const storedSpelling = (volume: Volume, path: string): string =>
  blaming("lstat", path, undefined, () => volume.pathOf(entryOf(volume, path, false)))

/** Node's `realpath`. Unlike the system's, it collapses `..` by text, in the path and in the target of each link. */
export const realPath = (volume: Volume, path: string): string => {
  let current = volume.resolveText(path)
  onPath(volume, { syscall: "realpath", path: current, follow: true }, () => undefined)
  // Each link is checked on its own, so a path may hold more than the system allows. Node has no bound, and can hang.
  for (let links = 0; links <= MAX_LINKS ** 2; links++) {
    const expanded = expandFirstLink(volume, current)
    if (expanded === undefined) return storedSpelling(volume, current)
    current = expanded
  }
  throw new ErrnoError("ELOOP", "realpath", path)
}
