import { rootOf, splitLast, type Style } from "../path/spelling.js"
import { Errno } from "./errno.js"
import { call, type Program } from "./program.js"

/** The most links that one path may lead through, as on Linux. */
export const MOST_LINKS = 40

/** The path that a chain of links ends at, whether or not something is there. */
export function* endOfLinks(style: Style, path: string): Program<string | Errno> {
  let current = path
  for (let followed = 0; followed <= MOST_LINKS; followed++) {
    const status = yield* call("lstat", current)
    if (status instanceof Errno) return status.code === "ENOENT" ? current : status
    if (status.type !== "SymbolicLink") return current
    const target = yield* call("readlink", current)
    if (target instanceof Errno) return target
    current = rootOf(style, target) === "" ? splitLast(style, current).head + target : target
  }
  return new Errno("readlink", "ELOOP")
}
