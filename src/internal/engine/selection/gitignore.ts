/** The `.gitignore` files that rule a directory: finding them, reading them, and asking them about an entry. */
import { childOf, namesIn, prefixesOf, rootOf, type Style } from "../../path/spelling.js"
import { Errno, failedWith, reasonFor, wordsFor } from "../../system/errno.js"
import type { Listing } from "../../system/listing.js"
import { call, type Program } from "../../system/program.js"
import { compileIgnoreRules, ignoreKeyOf, type IgnoreRules, verdictOf } from "./gitignoreRules.js"
import { pathFromRoot, relativeChild, type Subset } from "./relative.js"
import { type Repository, repositoryAt } from "./repository.js"

/** A `.gitignore` or an `info/exclude`, as plain data. Each thread compiles it for itself. */
export interface IgnoreFile {
  /** The path from the root of the directory that it rules. It is the root's for a file above the root. */
  readonly directory: string
  /** For a file above the root, the path from its directory to the root, with a `/` before each name. */
  readonly toRoot?: string
  readonly text: string
  /** Whether no file further up counts, as at the top of a repository. */
  readonly isLast?: boolean
}

/** The files that rule a directory, the nearest first. */
export type IgnoreFiles = ReadonlyArray<IgnoreFile>

/** Where the files come from: each directory's `own`, all of its `repository`, or another tree's by directory. */
export type IgnoreSource = "own" | "repository" | ReadonlyMap<string, IgnoreFiles>

/** What rules a root, before its own file is read. */
export const NO_IGNORE_FILES: IgnoreFiles = []

/** The files of another tree, for the part of this one that a traversal takes. */
export const ruledBy = (files: ReadonlyArray<IgnoreFile>, subset: Subset): IgnoreSource => {
  const source = new Map<string, IgnoreFiles>()
  for (const file of files) {
    if (subset.has(file.directory)) source.set(file.directory, [...(source.get(file.directory) ?? []), file])
  }
  return source
}

const NAME = ".gitignore"

// In any case: where the disk ignores that, git finds the file too.
const LISTED = /(?:^|\0).\.gitignore\0/i // oxlint-disable-line no-control-regex
const GIT_LISTED = /(?:^|\0).\.git\0/i // oxlint-disable-line no-control-regex

const MOST_KIBIBYTES = 256
const MOST_BYTES = MOST_KIBIBYTES * 1024

// Each step on a worker thread gets its own copy of a file, so compiled rules are also kept by their text.
const byFile = new WeakMap<IgnoreFile, IgnoreRules | string>()
const byText = new Map<string, IgnoreRules | string>()
let keptCharacters = 0

const rulesOf = (file: IgnoreFile, foldsCase: boolean): IgnoreRules | string => {
  let rules = byFile.get(file)
  if (rules !== undefined) return rules
  const key = `${foldsCase}${file.text}`
  rules = byText.get(key)
  if (rules === undefined) {
    if (keptCharacters > 2 * MOST_BYTES) {
      byText.clear()
      keptCharacters = 0
    }
    keptCharacters += key.length
    byText.set(key, (rules = compileIgnoreRules(file.text, foldsCase)))
  }
  byFile.set(file, rules)
  return rules
}

type Scope = Omit<IgnoreFile, "text">

/** The file that these bytes are. A string says why they cannot be used. */
const fileOf = (bytes: Uint8Array, scope: Scope, style: Style): IgnoreFile | string => {
  if (bytes.length > MOST_BYTES) return `it is larger than ${MOST_KIBIBYTES} KiB`
  const mark = ((bytes[0] ?? 0) << 8) | (bytes[1] ?? 0)
  if (mark === 0xfffe || mark === 0xfeff || bytes.includes(0)) {
    return "it is UTF-16 or holds NUL bytes, which git misreads: save it as UTF-8"
  }
  const file = { ...scope, text: new TextDecoder().decode(bytes) }
  const rules = rulesOf(file, style === "win32")
  return typeof rules === "string" ? rules : file
}

const IRREGULAR: ReadonlyMap<string | undefined, string> = new Map([
  ["ELOOP", "it is a link, which git does not follow: put the file itself here"],
  ["EINVAL", "it is not a regular file"]
])

/** A failure that names the file at fault, and not the directory that was to be listed. */
const blaming = (path: string, { syscall, code, cause, diagnosis }: Errno): Errno => {
  const reason = reasonFor(code)
  return new Errno(syscall, code, cause, { reason, description: wordsFor(reason), ...diagnosis, path })
}

/** Puts a file, if there is one at `address`, before the files `above`. A failure is reported for `path`. */
function* withFile(
  style: Style,
  above: IgnoreFiles,
  scope: Scope,
  address: string,
  path: string = address
): Program<IgnoreFiles | Errno> {
  const bytes = yield* call("readfile", address, MOST_BYTES + 1)
  if (failedWith(bytes, "ENOENT", "EISDIR")) return above
  const file = bytes instanceof Errno ? (IRREGULAR.get(bytes.code) ?? bytes) : fileOf(bytes, scope, style)
  if (typeof file === "string") {
    return new Errno("read", undefined, undefined, { path, reason: "Refused", description: `refused, since ${file}` })
  }
  return file instanceof Errno ? blaming(path, file) : [file, ...above]
}

/** The files that rule the top of a repository, before its `.gitignore` is read. */
function* filesAtTop(style: Style, { exclude }: Repository, scope: Scope): Program<IgnoreFiles | Errno> {
  const none = [{ ...scope, text: "", isLast: true }]
  return exclude === undefined ? none : yield* withFile(style, none, scope, exclude)
}

/** What rules a root that is itself ignored. Git takes back nothing below an ignored directory. */
const ALL_IGNORED: IgnoreFiles = [{ directory: "", text: "*", isLast: true }]

/** The files that rule a root from its repository's top down, but for its own `.gitignore`. */
function* filesAboveRoot(style: Style, address: string): Program<IgnoreFiles | Errno> {
  const real = yield* call("realpath", address)
  if (real instanceof Errno) return real
  const [names, directories] = [namesIn(style, real), [rootOf(style, real), ...prefixesOf(style, real)]]
  // Without a valid repository, the nearest stray `.git` stands in. That can only leave more out.
  let top: { readonly depth: number; readonly repository: Repository } | undefined
  for (const [depth, directory] of [...directories.entries()].reverse()) {
    const repository = yield* repositoryAt(style, directory)
    if (repository instanceof Errno) return blaming(childOf(style, directory, ".git"), repository)
    if (repository !== undefined && (top === undefined || repository.isValid)) top = { depth, repository }
    if (repository?.isValid) break
  }
  if (top === undefined) return NO_IGNORE_FILES

  // On the way down, the top takes the root's place.
  const below = names.slice(top.depth)
  let files = yield* filesAtTop(style, top.repository, { directory: "" })
  for (const [index, name] of below.entries()) {
    const [directory, holder] = [below.slice(0, index).join("/"), directories[top.depth + index] ?? real]
    if (!(files instanceof Errno)) files = yield* withFile(style, files, { directory }, childOf(style, holder, NAME))
    if (files instanceof Errno) break
    if (isIgnored(files, style, relativeChild(directory, name), name, true)) return ALL_IGNORED
  }
  if (files instanceof Errno) return files
  const rootFromTop = below.map((name) => `/${name}`).join("")
  const toRootFrom = (directory: string): string => rootFromTop.slice(directory === "" ? 0 : directory.length + 1)
  return files.map((file) => ({ ...file, directory: "", toRoot: toRootFrom(file.directory) }))
}

/** A directory that has just been listed, with the files that rule its parent. */
interface Listed {
  readonly address: string
  readonly relative: string
  readonly ignoreFiles: IgnoreFiles
}

/** The files that rule a directory's entries. After a failure, which names the file, none of them may be used. */
export function* ignoreFilesIn(
  { style, root }: { readonly style: Style; readonly root: string },
  source: IgnoreSource,
  { address, relative, ignoreFiles }: Listed,
  listing: Listing
): Program<IgnoreFiles | Errno> {
  if (typeof source !== "string") return source.get(relative)?.concat(ignoreFiles) ?? ignoreFiles
  const pathOf = (name: string): string => pathFromRoot(style, root, relativeChild(relative, name))
  let above: IgnoreFiles | Errno = ignoreFiles
  if (source === "repository" && relative === "") above = yield* filesAboveRoot(style, address)
  else if (source === "repository" && GIT_LISTED.test(listing)) {
    const nested = yield* repositoryAt(style, address)
    if (nested instanceof Errno) return blaming(pathOf(".git"), nested)
    if (nested?.isValid) above = yield* filesAtTop(style, nested, { directory: relative })
  }
  if (above instanceof Errno || above === ALL_IGNORED || !LISTED.test(listing)) return above
  return yield* withFile(style, above, { directory: relative }, childOf(style, address, NAME), pathOf(NAME))
}

/** Whether an entry is `.git`, or one that git would ignore. The directories above it must not be. */
export const isIgnored = (
  files: IgnoreFiles,
  style: Style,
  relative: string,
  name: string,
  isDirectory: boolean
): boolean => {
  const foldsCase = style === "win32"
  const key = ignoreKeyOf(name, foldsCase)
  if (key === (foldsCase ? ".GIT" : ".git")) return true
  for (const file of files) {
    const rules = rulesOf(file, foldsCase)
    const path = file.directory === "" ? `${file.toRoot ?? ""}/${relative}` : relative.slice(file.directory.length)
    const verdict = typeof rules === "string" || verdictOf(rules, key, ignoreKeyOf(path, foldsCase), isDirectory)
    if (verdict !== undefined || file.isLast) return verdict === true
  }
  return false
}
