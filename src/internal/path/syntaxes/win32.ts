/** Windows paths. The system itself resolves `x\..` by text, so `canonPath` does too. */
import { windowsVolume } from "../spelling.js"
import { append, collapse, type Route, type Syntax } from "../syntax.js"
import { dosLike, DRIVE, hazardsWith, isAbsolute, readDosRoute } from "./dos.js"
import { forward, readRoute, writeRoute } from "./slashes.js"

const print = (route: Route): string => {
  const volume = DRIVE.test(route.volume) ? route.volume.toUpperCase() : route.volume.replaceAll("/", "\\")
  return writeRoute({ ...collapse(route), volume }, "\\", DRIVE)
}

const canonPath = (path: string): string => (path === "" ? "" : print(readDosRoute(path)))

// Read again, as cleaning may complete a volume: `\\host\\share` becomes `\\host\share`.
const parse = (path: string): Route => {
  const route = readDosRoute(path)
  return { ...readDosRoute(print(route)), kind: route.kind }
}

const catDir = ([first, ...rest]: ReadonlyArray<string>): string => {
  if (first === undefined) return ""
  const isRoot = first === "" || (first.length === 2 && DRIVE.test(first))
  return print(append(readDosRoute(isRoot ? `${first}/` : first), readRoute("", forward(rest.join("/")))))
}

/** The Windows syntax. */
export const win32: Syntax = {
  ...dosLike("\\", windowsVolume),
  name: "win32",
  devNull: "nul",
  canonPath,
  isAbsolute,
  catDir,
  catFile: catDir,
  parse,
  print,
  unify: (path) => path.replaceAll('"', ""),
  hazardOf: hazardsWith("conin\\$|conout\\$"),
  borrowsVolume: true
}
