/** What Windows, OS/2 and Epoc have from DOS: drives, network shares and names that are devices. */
import { foldCase } from "../../system/names.js"
import { windowsVolume } from "../spelling.js"
import type { Route, Syntax } from "../syntax.js"
import { cutFile, forward, readRoute } from "./slashes.js"

/** Finds a drive at the start of a path. */
export const DRIVE: RegExp = /^[a-z]:/i

/** Whether a separator follows the optional drive. */
export const isAbsolute = (path: string): boolean => /^(?:[a-z]:)?[\\/]/i.test(path)

const SERVER = /^\/\/[^/]+/
const DEVICE_NAMESPACE = /^\/\/[?.]\/(?!UNC\/)/i

/** Reads a path with either separator. The volume comes with `/`, and may be a server without a share. */
export const readDosRoute = (path: string): Route => {
  const text = forward(path)
  const volume = windowsVolume(text) || (SERVER.exec(text)?.[0] ?? "")
  const route = readRoute(volume, text.slice(volume.length))
  if (!volume.startsWith("/")) return route
  // `\\.\C:` is a device and `\\.\C:\` its top directory, while a share is its own top.
  return { ...route, rooted: true, rootIsImplied: !(route.rooted && DEVICE_NAMESPACE.test(text)) }
}

/** Finds hazards, given the names of the system's devices beyond those of DOS. */
export const hazardsWith = (devices: string): ((name: string) => string | undefined) => {
  const device = new RegExp(`^(?:con|prn|aux|nul|(?:com|lpt)[1-9¹²³]|${devices}) *(?:\\.|$)`, "i")
  return (name) => {
    if (name.includes(":")) return "it names a drive or a stream"
    if (device.test(name)) return "it names a device"
    return /[^. ]/.test(name) ? undefined : "it has a name of only dots and spaces, which the system trims"
  }
}

/** A missing separator copies the path's first, or else is `fallback`. */
const glue = (head: string, tail: string, fallback: string): string => {
  const isJoined =
    head === "" || tail === "" || /^[a-z?]:$/i.test(head) || /[\\/]/.test(head.slice(-1) + tail.charAt(0))
  return isJoined ? head + tail : head + (/[\\/]/.exec(head)?.[0] ?? fallback) + tail
}

/** The rules that follow from a system's own separator and its volumes. Either slash separates, and case is ignored. */
export const dosLike = (
  separator: string,
  volumeOf: (path: string) => string
): Omit<Syntax, "name" | "devNull" | "canonPath" | "isAbsolute" | "catDir" | "catFile" | "parse" | "print"> => ({
  curDir: ".",
  upDir: "..",
  rootDir: separator,
  caseTolerant: true,
  splitPath: (path, noFile) => {
    const volume = volumeOf(path)
    const text = path.slice(volume.length)
    return cutFile(volume, text, Math.max(text.lastIndexOf("/"), text.lastIndexOf("\\")), noFile)
  },
  catPath: ({ volume, directories, file }) =>
    glue(/^[\\/]{2}/.test(volume) ? glue(volume, directories, separator) : volume + directories, file, separator),
  splitDir: (directories) => (directories === "" ? [] : directories.split(/[\\/]/)),
  keyOf: foldCase,
  directoryMark: separator,
  // A character that no name may have, or an end that the system trims.
  isIllegal: (name) => /[<>"|?*]|[. ]$/.test(name)
})
