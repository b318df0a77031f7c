/** Where Node's methods go by the text of a path. Text alone could hide a way out, so that is checked first. */
import { directoryOf } from "../../path/spelling.js"
import { must, thrownAs } from "../../service/steps.js"
import { Syntax } from "../../service/syntax.js"
import { Errno, failedWith, OUTSIDE_ROOT } from "../../system/errno.js"
import { call, type Program } from "../../system/program.js"

/** The syntax inside a root. */
export const INSIDE: Syntax = new Syntax("unix", true)

/** The names that lead from the root to where `path` points by its text, or undefined if it climbs out. */
const namesByText = (path: string): Array<string> | undefined => {
  const names = INSIDE.join(".", path).split("/")
  return names[0] === ".." ? undefined : names.filter((name) => name !== ".")
}

/** The service's `realPath`. Like Node's, it cancels `name/..` by text. */
export function* realPath(path: string): Program<string> {
  const names = namesByText(path)
  const leaves = names === undefined || (path.includes("..") && failedWith(yield* call("stat", path), OUTSIDE_ROOT))
  if (leaves) throw thrownAs(new Errno("realpath", OUTSIDE_ROOT), path)
  return yield* must("realpath", `/${names.join("/")}`)
}

/**
 * What the copy of a link says. Effect 3's `copy` points it at the original's target, by an absolute path. Inside a
 * root that could not be followed, so a relative path leads there.
 */
export function* retarget(target: string, from: string, to: string): Program<string> {
  const wanted = target.startsWith("/") ? undefined : namesByText(`${directoryOf("unix", from)}/${target}`)
  if (wanted === undefined) return target
  const start = namesByText(yield* must("realpath", directoryOf("unix", to))) ?? []
  let shared = 0
  while (shared < start.length && start[shared] === wanted[shared]) shared++
  return [...start.slice(shared).map(() => ".."), ...wanted.slice(shared)].join("/") || "."
}
