/** What Windows and OS/2 both have from DOS: drives, network shares and names that are devices. */
import { foldCase } from "../../system/names.js"
import { windowsVolume } from "../spelling.js"
import type { Route, Syntax } from "../syntax.js"
import { forward, readRoute } from "./slashes.js"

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

/** The rules that Windows, OS/2 and Epoc agree on. */
export const dosLike = {
  curDir: ".",
  upDir: "..",
  caseTolerant: true,
  splitDir: (directories) => (directories === "" ? [] : directories.split(/[\\/]/)),
  keyOf: foldCase,
  // A character that no name may have, or an end that the system trims.
  isIllegal: (name) => /[<>"|?*]|[. ]$/.test(name)
} satisfies Partial<Syntax>
