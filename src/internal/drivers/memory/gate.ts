/** The way into every system call: injected faults strike here, and failures get the call's name and paths. */
import { isDots, splitLast } from "../../path/spelling.js"
import { blaming, ErrnoError, outcomeOf } from "../../service/errors.js"
import { LONGEST_PATH } from "../../service/utf8.js"
import { MOST_LINKS } from "../../system/links.js"
import { finalPathOf } from "../../system/scratch.js"
import type { Fault, Syscall } from "./faults.js"
import type { Entry } from "./inode.js"
import { ROOT } from "./permissions.js"
import { entryOf, Resolution } from "./resolver.js"
import type { Volume } from "./volume.js"

/** A call on one or two paths. */
export interface PathCall {
  readonly syscall: Syscall
  readonly path: string
  readonly dest?: string
  /** Whether it acts on what a link at the end of a path leads to. */
  readonly follow?: boolean
}

/** The absolute path of the entry that `path` names, or would name once its missing part is made. */
const locate = (volume: Volume, path: string, follow: boolean): string => {
  const { syntax } = volume
  const find = (text: string, through: boolean): Entry | undefined => {
    // To read each prefix of an overlong path, only to refuse it, would take quadratic time.
    if (text.length > LONGEST_PATH) return undefined
    const outcome = outcomeOf(() => new Resolution(volume, ROOT).entry(text, through))
    return outcome instanceof ErrnoError ? undefined : outcome
  }
  const missing: Array<string> = []
  for (let known = path, links = 0; ;) {
    const entry = find(known, follow || missing.length > 0)
    if (entry !== undefined) {
      if (missing.length === 0) return volume.pathOf(entry)
      const whole = syntax.child(volume.pathOf(entry), missing.reverse().join(syntax.separator))
      return missing.some(isDots) ? volume.resolveText(whole) : whole
    }
    const { head, name } = splitLast(syntax.style, known)
    if (name === "") return volume.resolveText(path)
    const dangling = find(head + name, false)
    if (dangling?.node.type === "SymbolicLink" && ++links <= MOST_LINKS) {
      known = (syntax.isAbsolute(dangling.node.target) ? "" : head) + dangling.node.target
    } else {
      missing.push(name)
      known = head || "."
    }
  }
}

const matches = (volume: Volume, { path: wanted }: Fault, subjects: () => ReadonlyArray<string>): boolean => {
  if (wanted === undefined) return true
  // A temporary file stands for the file that it is to become, whose name is the only one that a test knows.
  const paths = subjects().flatMap((path) => [path, finalPathOf(path)])
  // Unlike `test`, `search` neither reads nor moves `lastIndex`.
  if (wanted instanceof RegExp) return paths.some((path) => path.search(wanted) !== -1)
  const { syntax } = volume
  const key = syntax.key(locate(volume, wanted, false))
  return paths.some((path) => path.length <= key.length && syntax.key(path) === key)
}

const strike = (volume: Volume, syscall: Syscall, subjects: () => ReadonlyArray<string>): void => {
  for (const fault of volume.faults) {
    if (fault.syscall !== syscall || fault.remaining === 0 || !matches(volume, fault, subjects)) continue
    fault.remaining--
    throw new ErrnoError(fault.code)
  }
}

const subjectsOf = (volume: Volume, { path, dest, follow }: PathCall): ReadonlyArray<string> =>
  (dest === undefined ? [path] : [path, dest]).flatMap((spelled) =>
    follow ? [locate(volume, spelled, false), locate(volume, spelled, true)] : [locate(volume, spelled, false)]
  )

/** Makes a call on paths. */
export const onPath = <A>(volume: Volume, request: PathCall, body: () => A): A =>
  blaming(request.syscall, request.path, request.dest, () => {
    strike(volume, request.syscall, () => subjectsOf(volume, request))
    return body()
  })

/** Makes a call on the entry that a path names or, with `follow`, leads to. */
export const onFound = <A>(volume: Volume, request: PathCall, use: (entry: Entry) => A): A =>
  onPath(volume, request, () => use(entryOf(volume, request.path, request.follow === true)))

/** Makes a call on an open file. */
export const onEntry = <A>(volume: Volume, syscall: Syscall, entry: Entry, body: () => A): A =>
  blaming(syscall, undefined, undefined, () => {
    strike(volume, syscall, () => [volume.pathOf(entry)])
    return body()
  })
