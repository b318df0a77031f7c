/** The `.gitignore` files that rule a directory: finding them, reading them, and asking them about an entry. */
import { childOf, type Style } from "../../path/spelling.js"
import { Errno, failedWith, reasonFor, wordsFor } from "../../system/errno.js"
import type { Listing } from "../../system/listing.js"
import { call, type Program } from "../../system/program.js"
import { compileIgnoreRules, ignoreKeyOf, type IgnoreRules, verdictOf } from "./gitignoreRules.js"
import { pathFromRoot, relativeChild, type Subset } from "./relative.js"

/** A `.gitignore`, as plain data. Each thread compiles it for itself. */
export interface IgnoreFile {
  /** The path from the root of the directory that holds it. */
  readonly directory: string
  readonly text: string
}

/** The files that rule a directory, the nearest first. */
export type IgnoreFiles = ReadonlyArray<IgnoreFile>

/** Where the files come from: each directory's `own`, or those of another tree, by their directory. */
export type IgnoreSource = "own" | ReadonlyMap<string, IgnoreFile>

/** What rules a root, before its own file is read. */
export const NO_IGNORE_FILES: IgnoreFiles = []

/** The files of another tree, for the part of this one that a traversal takes. */
export const ruledBy = (files: ReadonlyArray<IgnoreFile>, subset: Subset): IgnoreSource =>
  new Map(files.filter(({ directory }) => subset.has(directory)).map((file) => [file.directory, file]))

const NAME = ".gitignore"

// In any case: where the disk ignores that, git finds the file too.
const LISTED = /(?:^|\0).\.gitignore\0/i // oxlint-disable-line no-control-regex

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

/** The file that these bytes are. A string says why they cannot be used. */
const fileOf = (bytes: Uint8Array, directory: string, style: Style): IgnoreFile | string => {
  if (bytes.length > MOST_BYTES) return `it is larger than ${MOST_KIBIBYTES} KiB`
  const mark = ((bytes[0] ?? 0) << 8) | (bytes[1] ?? 0)
  if (mark === 0xfffe || mark === 0xfeff || bytes.includes(0)) {
    return "it is UTF-16 or holds NUL bytes, which git misreads: save it as UTF-8"
  }
  const file = { directory, text: new TextDecoder().decode(bytes) }
  const rules = rulesOf(file, style === "win32")
  return typeof rules === "string" ? rules : file
}

const IRREGULAR: ReadonlyMap<string | undefined, string> = new Map([
  ["ELOOP", "it is a link, which git does not follow: put the file itself here"],
  ["EINVAL", "it is not a regular file"]
])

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
  { address, relative, ignoreFiles: above }: Listed,
  listing: Listing
): Program<IgnoreFiles | Errno> {
  if (source !== "own") {
    const file = source.get(relative)
    return file === undefined ? above : [file, ...above]
  }
  if (!LISTED.test(listing)) return above
  const bytes = yield* call("readfile", childOf(style, address, NAME), MOST_BYTES + 1)
  if (failedWith(bytes, "ENOENT", "EISDIR")) return above
  const path = pathFromRoot(style, root, relativeChild(relative, NAME))
  const file = bytes instanceof Errno ? (IRREGULAR.get(bytes.code) ?? bytes) : fileOf(bytes, relative, style)
  if (typeof file === "string") {
    return new Errno("read", undefined, undefined, { path, reason: "Refused", description: `refused, since ${file}` })
  }
  if (!(file instanceof Errno)) return [file, ...above]
  const reason = reasonFor(file.code)
  return new Errno(file.syscall, file.code, file.cause, {
    reason,
    description: wordsFor(reason),
    ...file.diagnosis,
    path
  })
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
    const path = ignoreKeyOf(file.directory === "" ? `/${relative}` : relative.slice(file.directory.length), foldsCase)
    const verdict = typeof rules === "string" || verdictOf(rules, key, path, isDirectory)
    if (verdict !== undefined) return verdict
  }
  return false
}
