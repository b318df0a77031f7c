/** Finds an `exclude` that was written from the working directory, as `site/uploads` is for a mirror into `site`. */
import { keyOf, mayMatchBelow } from "../../engine/selection/globs.js"
import { compileGlobs } from "../../engine/selection/globsCompile.js"
import { headOf, namesIn, rootOf, type Style } from "../../path/spelling.js"
import { Errno } from "../../system/errno.js"
import { shown } from "../../system/message.js"
import { call, type Program } from "../../system/program.js"
import type { Place } from "../copy/attributes.js"
import { excludedBy } from "./guards.js"

/** Given the paths that are about to go, says what is wrong if the pattern was meant to protect one of them. */
export type Suspect = (doomed: ReadonlyArray<string>) => string | undefined

/** The names that lead to a path from the working directory. There are none for an absolute path outside it. */
const namesFrom = (style: Style, cwd: string | Errno, path: string): Array<string> => {
  const names = namesIn(style, path).filter((name) => name !== ".")
  if (rootOf(style, path) === "") return names
  const above = cwd instanceof Errno ? names : namesIn(style, cwd)
  return above.every((name, index) => name === names[index]) ? names.slice(above.length) : []
}

/**
 * The patterns that name the destination, and go on below it. One that covers the whole destination is usual, as `dist`
 * is in a mirror of `.` into `dist`, and one that only has a wildcard there reads as well from the root.
 */
export function* suspectsIn(style: Style, exclude: string | ReadonlyArray<string>, to: Place): Program<Array<Suspect>> {
  const foldsCase = style === "win32"
  const cwd = yield* call("realpath", ".")
  return [to.path, to.address].flatMap((spelling) => {
    const names = namesFrom(style, cwd, spelling)
    const [destination, last] = [names.join("/"), names.at(-1)]
    return [exclude].flat().flatMap((pattern): Array<Suspect> => {
      if (last === undefined || !keyOf(pattern, foldsCase).includes(keyOf(last, foldsCase))) return []
      const globs = compileGlobs(pattern, foldsCase, "exclude")
      if (typeof globs === "string" || !mayMatchBelow(globs, destination)) return []
      const excludes = excludedBy({ exclude: globs })
      const below = (path: string): string => namesIn(style, path.slice(headOf(style, to.path).length)).join("/")
      const suspect: Suspect = (doomed) => {
        const meant = doomed.findLast((path) => excludes(`${destination}/${below(path)}`))
        return meant && `exclude ${shown(pattern)} does not protect "${meant}": write the path from inside the root`
      }
      return excludes(destination) ? [] : [suspect]
    })
  })
}
