/**
 * Classic Mac OS paths: `volume:directory:file`. A leading colon makes a path relative, a trailing one makes it a
 * directory, and each further colon climbs. Dots and slashes are ordinary characters.
 */
import { foldCase } from "../../system/names.js"
import { isName, type Parts, type Route, type PathStep, stopAtRoot, type Syntax, UP } from "../syntax.js"

const volumeOf = (path: string): string => (path.startsWith(":") ? "" : path.slice(0, path.indexOf(":") + 1))

const withoutLeadingColon = (text: string): string => (text.startsWith(":") ? text.slice(1) : text)

const withTrailingColon = (text: string): string => (text === "" || text.endsWith(":") ? text : `${text}:`)

/** The steps in what follows a volume or a leading colon. */
const stepsOf = (text: string): Array<PathStep> => {
  const names = text.split(":")
  if (names.at(-1) === "") names.pop()
  return names.map((name) => (name === "" ? UP : name))
}

const spellDirectories = (steps: ReadonlyArray<PathStep>): string =>
  steps.map((step) => (step === UP ? ":" : `${step}:`)).join("")

const parse = (path: string): Route => {
  const volume = volumeOf(path)
  const steps = stepsOf(volume === "" ? withoutLeadingColon(path) : path.slice(volume.length))
  return { volume, rooted: volume !== "", steps, kind: path === "" || path.endsWith(":") ? "directory" : "file" }
}

const print = ({ volume, steps, kind }: Route): string => {
  const text = (volume || ":") + spellDirectories(steps)
  return kind !== "directory" && isName(steps.at(-1)) ? text.slice(0, -1) : text
}

const splitPath = (path: string, noFile: boolean): Parts => {
  if (noFile && path !== "") return splitPath(withTrailingColon(path.includes(":") ? path : `:${path}`), false)
  const volume = volumeOf(path)
  const fileStart = path.lastIndexOf(":") + 1
  const between = path.slice(volume.length, fileStart)
  return { volume, directories: volume !== "" && between !== "" ? `:${between}` : between, file: path.slice(fileStart) }
}

const catPath = ({ volume, directories, file }: Parts): string => {
  const relative = directories === "" || directories.includes(":") ? directories : `:${directories}`
  const head = volume === "" ? relative : withTrailingColon(volume) + relative.slice(volumeOf(relative).length || 1)
  return withTrailingColon(head) + withoutLeadingColon(file)
}

const splitDir = (directories: string): Array<string> => {
  if (directories === ":") return [":"]
  const { volume, steps } = parse(directories)
  const names = steps.map((step) => (step === UP ? "::" : step))
  return volume === "" ? names : [volume, ...names]
}

/** Without a startup volume to be the root, volumes are the names under it. */
const volumesAsNames: NonNullable<Syntax["portable"]> = {
  to: (route) =>
    route.rooted ? { ...route, volume: "", steps: [route.volume.slice(0, -1), ...stopAtRoot(route).steps] } : route,
  from: (route) => {
    const [first, ...steps] = route.steps
    return route.rooted && route.volume === "" && isName(first) ? { ...route, volume: `${first}:`, steps } : route
  }
}

const rootedAt = (rootDir: string): NonNullable<Syntax["portable"]> => ({
  to: (route) => (foldCase(route.volume) === foldCase(rootDir) ? { ...route, volume: "" } : route),
  from: (route) => (route.rooted && route.volume === "" ? { ...route, volume: rootDir } : route)
})

/** The Mac syntax. `startupVolume` may be empty, and may come with its colon. */
export const makeMac = (startupVolume: string): Syntax => {
  const rootDir = withTrailingColon(startupVolume)

  const catDir = ([first, ...rest]: ReadonlyArray<string>): string => {
    if (first === undefined) return ""
    const steps = rest.flatMap((part) => stepsOf(withoutLeadingColon(part)))
    const head = first === "" ? rootDir : print({ ...parse(first), kind: "directory" })
    const joined = head + spellDirectories(steps)
    return joined === "" ? "" : print(stopAtRoot(parse(joined)))
  }

  return {
    name: "mac",
    curDir: ":",
    upDir: "::",
    rootDir,
    devNull: "Dev:Null",
    caseTolerant: true,
    canonPath: (path) => path,
    isAbsolute: (path) => path === "" || volumeOf(path) !== "",
    catDir,
    catFile: (parts) => {
      const file = parts.at(-1) ?? ""
      return parts.length < 2 ? file : catDir(parts.slice(0, -1)) + withoutLeadingColon(file)
    },
    splitPath,
    catPath,
    splitDir,
    parse,
    print,
    keyOf: foldCase,
    directoryMark: "",
    portable: rootDir === "" ? volumesAsNames : rootedAt(rootDir),
    collapsesBase: true
  }
}
