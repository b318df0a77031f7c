/**
 * Cuts and extends paths of a running system without respelling them, so that reports name what the caller wrote and
 * `..` is left for the filesystem to resolve.
 */

const VOLUME = /^(?:[a-z]:|[\\/]{2}[?.][\\/]UNC[\\/][^\\/]+[\\/][^\\/]+|[\\/]{2}[^\\/]+[\\/][^\\/]+)/i

/** The volume that a Windows path starts with (`C:`, `\\host\share`, `\\?\C:`, `\\?\UNC\host\share`), or "". */
export const windowsVolume = (path: string): string => VOLUME.exec(path)?.[0] ?? ""

/** The two syntaxes that a `FileSystem` can have. */
export type Style = "unix" | "win32"

const isSeparator = (style: Style, character: string | undefined): boolean =>
  character === "/" || (character === "\\" && style === "win32")

/** The volume and leading separators: the part of a path that holds no name. */
export const rootOf = (style: Style, path: string): string => {
  let end = style === "win32" ? windowsVolume(path).length : 0
  while (isSeparator(style, path[end])) end++
  return path.slice(0, end)
}

/** The path without trailing separators. A root keeps its own. */
export const trimEnd = (style: Style, path: string): string => {
  const floor = rootOf(style, path).length
  let end = path.length
  while (end > floor && isSeparator(style, path[end - 1])) end--
  return path.slice(0, end)
}

/** A path cut before its last name: `head + name` is the path without trailing separators. A root has no name. */
export const splitLast = (style: Style, path: string): { readonly head: string; readonly name: string } => {
  const trimmed = trimEnd(style, path)
  const floor = rootOf(style, path).length
  let start = trimmed.length
  while (start > floor && !isSeparator(style, trimmed[start - 1])) start--
  return { head: trimmed.slice(0, start), name: trimmed.slice(start) }
}

/** The directory that holds the last name; "." for a bare name. */
export const directoryOf = (style: Style, path: string): string => trimEnd(style, splitLast(style, path).head) || "."

/** The path up to the end of each of its names, shortest first. */
export const prefixesOf = (style: Style, path: string): Array<string> => {
  const prefixes: Array<string> = []
  for (let index = rootOf(style, path).length; index < path.length; index++) {
    const endsName = index + 1 === path.length || isSeparator(style, path[index + 1])
    if (endsName && !isSeparator(style, path[index])) prefixes.push(path.slice(0, index + 1))
  }
  return prefixes
}

/** The names in a path, without its root. */
export const namesIn = (style: Style, path: string): Array<string> =>
  prefixesOf(style, path).map((prefix) => splitLast(style, prefix).name)

/** The separator to extend a path with: on Windows, the kind that it already uses. */
export const separatorOf = (style: Style, path: string): string =>
  style === "unix" || (path.includes("/") && !path.includes("\\")) ? "/" : "\\"

/** What goes before a name to make it a child of `directory`. */
export const headOf = (style: Style, directory: string): string => {
  const bareDrive = style === "win32" && /^[a-z]:$/i.test(directory)
  const complete = directory === "" || bareDrive || isSeparator(style, directory[directory.length - 1])
  return complete ? directory : directory + separatorOf(style, directory)
}

/** The path of `name` in `directory`. */
export const childOf = (style: Style, directory: string, name: string): string => headOf(style, directory) + name

/** Whether a name is `.` or `..`. */
export const isDots = (name: string): boolean => name === "." || name === ".."

/** `C:\a` for `\\?\C:\a`, and `\\host\share` for `\\?\UNC\host\share`. Node takes the root of the long form for a device. */
export const withoutNamespace = (style: Style, path: string): string =>
  style === "win32"
    ? path.replace(/^[\\/]{2}[?.][\\/](?:(?=[a-z]:[\\/])|(UNC[\\/]))/i, (_, unc) => (unc ? "\\\\" : ""))
    : path
