/** What the syntaxes that separate names with slashes have in common. */
import { isDots } from "../spelling.js"
import { type Parts, type PathStep, type Route, type Syntax, UP } from "../syntax.js"

/** The path with `/` for every `\`. */
export const forward = (path: string): string => path.replaceAll("\\", "/")

/** Reads what follows a volume, with `/` between names. */
export const readRoute = (volume: string, text: string): Route => {
  const steps: Array<PathStep> = []
  let name = ""
  for (name of text.split("/")) {
    if (name === "..") steps.push(UP)
    else if (name !== "" && name !== ".") steps.push(name)
  }
  return { volume, rooted: text.startsWith("/"), steps, kind: name === "" || isDots(name) ? "directory" : "either" }
}

/** Steps with a separator between them. */
export const joinSteps = (steps: ReadonlyArray<PathStep>, separator: string): string =>
  steps.map((step) => (step === UP ? ".." : step)).join(separator)

/** Spells a route. `looksLikeVolume` finds a relative path that needs `.` in front to stay relative. */
export const writeRoute = (route: Route, separator: string, looksLikeVolume?: RegExp): string => {
  const names = joinSteps(route.steps, separator)
  if (route.rooted) return route.volume + (names === "" && route.rootIsImplied ? "" : separator) + names
  if (route.volume !== "") return route.volume + names
  return names === "" ? "." : looksLikeVolume?.test(names) ? `.${separator}${names}` : names
}

/** Cuts what follows a volume after its last separator, which is at `lastSeparator`. `/.` and `/..` are no files. */
export const cutFile = (volume: string, text: string, lastSeparator: number, noFile: boolean): Parts => {
  const file = text.slice(lastSeparator + 1)
  return noFile || (lastSeparator >= 0 && isDots(file))
    ? { volume, directories: text, file: "" }
    : { volume, directories: text.slice(0, lastSeparator + 1), file }
}

/** Joins directories with `/`. A root in front and a separator after it do not add up to a network path. */
export const joinUnderOneRoot = (parts: ReadonlyArray<string>): string => {
  const joined = forward(parts.join("/"))
  return parts[0] === undefined || /[^\\/]/.test(parts[0]) ? joined : joined.replace(/^\/*/, "/")
}

/** `catFile` that cleans the directories and the file apart, so that `./file` keeps its dot. */
export const catFileWith =
  (canonPath: (path: string) => string, catDir: (parts: ReadonlyArray<string>) => string) =>
  (parts: ReadonlyArray<string>): string => {
    const file = canonPath(parts.at(-1) ?? "")
    if (parts.length < 2) return file
    const directory = catDir(parts.slice(0, -1))
    return directory.endsWith("/") ? directory + file : `${directory}/${file}`
  }

/** As `catFileWith`, where a root and a file that starts with a separator must not add up to a network path. */
export const catFileUnderOneRoot = (canonPath: Syntax["canonPath"], catDir: Syntax["catDir"]): Syntax["catFile"] => {
  const catFile = catFileWith(canonPath, catDir)
  return (parts) =>
    parts.length > 1 && catDir(parts.slice(0, -1)) === "/" ? joinUnderOneRoot(["", catFile(parts)]) : catFile(parts)
}
