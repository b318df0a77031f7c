/** The platform's `Path` service for a volume. It answers as `node:path` would in the volume's working directory. */
import * as Effect from "effect/Effect"
import { makePathService, type Path, type PathMethods } from "../../effect/path.js"
import { sharedLength } from "../../path/relative.js"
import type { ServiceSyntax } from "../../service/syntax.js"
import { foldCase } from "../../system/names.js"
import type { Volume } from "./volume.js"

const backslashed = (path: string): string => path.replaceAll("/", "\\")

/** The methods that start from the working directory. */
const resolving = (volume: Volume): Pick<Path, "resolve" | "relative"> => {
  const { syntax } = volume
  const resolve = (...paths: ReadonlyArray<string>): string => {
    let resolved = volume.pathOf(volume.cwd)
    // `C:name` goes on from the last directory on that drive.
    const lastOnDrive = new Map<string, string>()
    for (const path of paths) {
      lastOnDrive.set(foldCase(syntax.volumeOf(resolved)), resolved)
      resolved = syntax.resolve(lastOnDrive.get(foldCase(syntax.volumeOf(path))) ?? resolved, path)
    }
    return resolved
  }
  const keyOf = (name: string): string => (syntax.style === "win32" ? foldCase(name) : name)
  const relative = (from: string, to: string): string => {
    const start = syntax.absolute(resolve(), from)
    const end = syntax.absolute(resolve(), to)
    if (keyOf(start.root) !== keyOf(end.root)) return syntax.format(end)
    const shared = sharedLength(start.names, end.names, keyOf)
    return [...start.names.slice(shared).map(() => ".."), ...end.names.slice(shared)].join(syntax.separator)
  }
  return { resolve, relative }
}

/** After its drive or share, a Windows path is a Unix one with either slash. */
const windowsMethods = (
  unix: Path,
  syntax: ServiceSyntax,
  resolve: Path["resolve"]
): Omit<PathMethods, "resolve" | "relative"> => {
  const isShare = (volume: string): boolean => volume.length > 2
  const rest = (path: string): string => syntax.slashed(path.slice(syntax.volumeOf(path).length))
  const join = (...parts: ReadonlyArray<string>): string => {
    const [first = "", ...others] = parts.filter((part) => part !== "")
    const volume = syntax.volumeOf(first)
    const start = rest(first) || (isShare(volume) || others.length > 0 ? "/" : "")
    return backslashed(volume + unix.join(start, ...others.map((part) => syntax.slashed(part))))
  }
  const parse = (path: string): Path.Parsed => {
    const { length } = syntax.volumeOf(path)
    const { root, dir, ...names } = unix.parse(rest(path))
    return { ...names, root: path.slice(0, length + root.length), dir: path.slice(0, length + dir.length) }
  }
  return {
    sep: "\\",
    isAbsolute: (path) => syntax.isAbsolute(path),
    join,
    normalize: (path) => join(path),
    parse,
    dirname: (path) => parse(path).dir || ".",
    basename: (path, suffix) => unix.basename(syntax.slashed(path).replace(/^[a-z]:/i, ""), suffix),
    extname: (path) => unix.extname(rest(path)),
    format: ({ root = "", dir = "", ...names }) =>
      (dir === "" || dir === root ? root : `${dir}\\`) + unix.format(names),
    toNamespacedPath: (path) => {
      if (path === "" || /^[\\/]{2}[?.][\\/]/.test(path)) return path
      const absolute = resolve(path)
      return isShare(syntax.volumeOf(absolute)) ? `\\\\?\\UNC${absolute.slice(1)}` : `\\\\?\\${absolute}`
    },
    toFileUrl: (path) => {
      const absolute = syntax.slashed(resolve(path)) + (/[\\/]$/.test(path) ? "/" : "")
      const host = /^\/\/([^/]+)/.exec(absolute)?.[1] ?? ""
      const local = host === "" ? `/${absolute}` : absolute.slice(host.length + 2)
      return Effect.map(unix.toFileUrl(local), ({ pathname }) => new URL(`file://${host}${pathname}`))
    },
    fromFileUrl: (url) =>
      url.protocol === "file:" && url.hostname !== ""
        ? Effect.map(unix.fromFileUrl(new URL(`file://${url.pathname}`)), (path) =>
            backslashed(`//${url.hostname}${path}`)
          )
        : Effect.map(unix.fromFileUrl(url), (path) => backslashed(path.replace(/^\/(?=[a-z]:)/i, "")))
  }
}

/** The service, from the platform's own one for Unix paths. */
export const pathServiceFor = (volume: Volume, unix: Path): Path => {
  const { resolve, relative } = resolving(volume)
  const toFileUrl: Path["toFileUrl"] = (path) => unix.toFileUrl(resolve(path) + (path.endsWith("/") ? "/" : ""))
  const methods =
    volume.syntax.style === "win32" ? windowsMethods(unix, volume.syntax, resolve) : { ...unix, toFileUrl }
  return makePathService({ ...methods, resolve, relative })
}
