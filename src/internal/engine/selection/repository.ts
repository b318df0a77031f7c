/** Recognises the top of a git working tree, and finds its `info/exclude`. See gitrepository-layout(5). */
import { childOf, rootOf, type Style } from "../../path/spelling.js"
import { Errno, failedWith, OUTSIDE_ROOT } from "../../system/errno.js"
import { call, type Program } from "../../system/program.js"

/** What a directory's `.git` leads to. */
export interface Repository {
  /** Whether git takes it for one. A stray `.git`, as a hook installer may leave, has no `HEAD`. */
  readonly isValid: boolean
  /** The real path of its `info/exclude`, if it has one. */
  readonly exclude: string | undefined
}

const LONGEST_POINTER = 8192

/** Where a path leads. Unlike a `.gitignore`, git's own files may be links. */
function* resolve(path: string): Program<string | undefined | Errno> {
  const real = yield* call("realpath", path)
  return failedWith(real, "ENOENT", "ENOTDIR", OUTSIDE_ROOT) ? undefined : real
}

/** The path that a directory's file holds after `label`. A directory of that name stands for itself. */
function* pointerIn(style: Style, directory: string, name: string, label: string): Program<string | undefined | Errno> {
  const path = yield* resolve(childOf(style, directory, name))
  if (typeof path !== "string") return path
  const bytes = yield* call("readfile", path, LONGEST_POINTER)
  if (bytes instanceof Errno) return bytes.code === "EISDIR" ? path : bytes.code === "EINVAL" ? undefined : bytes
  const text = new TextDecoder().decode(bytes).replace(/[\r\n]+$/, "")
  if (!text.startsWith(label) || text.includes("\0")) return undefined
  const target = text.slice(label.length)
  return rootOf(style, target) === "" ? childOf(style, directory, target) : target
}

/** The repository of a directory that holds a `.git`. In a worktree or a submodule, that is a file which points to it. */
export function* repositoryAt(style: Style, directory: string): Program<Repository | undefined | Errno> {
  const own = yield* pointerIn(style, directory, ".git", "gitdir: ")
  if (typeof own !== "string") return own
  const head = yield* call("lstat", childOf(style, own, "HEAD"))
  // A worktree shares `info` with the repository that it was added to.
  const common = (yield* pointerIn(style, own, "commondir", "")) ?? own
  const exclude = common instanceof Errno ? common : yield* resolve(childOf(style, common, "info/exclude"))
  return exclude instanceof Errno ? exclude : { isValid: !(head instanceof Errno), exclude }
}
