/** OS/2 and DOS paths: the volumes of Windows, printed with `/`. `x/..` is kept. */
import { windowsVolume } from "../spelling.js"
import { type Route, stopAtRoot, type Syntax } from "../syntax.js"
import { dosLike, DRIVE, hazardsWith, isAbsolute, readDosRoute } from "./dos.js"
import { catFileUnderOneRoot, forward, joinSteps, joinUnderOneRoot, readRoute, writeRoute } from "./slashes.js"

// A server, or a drive with what touches it, is kept as it is written.
const HEAD = /^(?:\/{2,}[^/]+|[a-z]:[^/]*)/i

const tidy = (text: string): string => {
  const head = HEAD.exec(text)?.[0]
  if (head === undefined) return writeRoute(stopAtRoot(readRoute("", text)), "/", DRIVE)
  const { rooted, steps } = readRoute("", text.slice(head.length))
  return steps.length > 0 || (rooted && head.length === 2) ? `${head}/${joinSteps(steps, "/")}` : head
}

const canonPath = (path: string): string => {
  if (path === "") return ""
  const text = forward(path)
  const tidied = tidy(text)
  const keepsLastDot = text.endsWith("/.") && tidied !== "." && !tidied.endsWith("/.")
  return keepsLastDot ? `${tidied}${tidied.endsWith("/") ? "" : "/"}.` : tidied
}

const catDir = (parts: ReadonlyArray<string>): string => {
  const joined = joinUnderOneRoot(parts)
  return joined === "" ? "" : tidy(`${joined}/`)
}

const parse = (path: string): Route => ({
  ...stopAtRoot(readDosRoute(canonPath(path))),
  kind: readDosRoute(path).kind
})

/** The OS/2 syntax. */
export const os2: Syntax = {
  ...dosLike("/", windowsVolume),
  name: "os2",
  devNull: "/dev/nul",
  canonPath,
  isAbsolute,
  catDir,
  catFile: catFileUnderOneRoot(canonPath, catDir),
  parse,
  print: (route) => writeRoute(stopAtRoot(route), "/", DRIVE),
  hazardOf: hazardsWith("(?:clock|kbd|screen|mouse|pointer)\\$")
}
