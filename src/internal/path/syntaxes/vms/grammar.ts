/** Reads and writes `node"access"::device:[dir.sub]name.type;version`, and maps it to and from Unix's shape. */
import { isDots } from "../../spelling.js"
import { cancelUps, dropLeading, isName, mapNames, type Parts, type Route, type PathStep, UP } from "../../syntax.js"
import { unix } from "../unix.js"
import { asDirectoryName, asFileName, mask, nameOfVolume, spellName, unescape, volumeOfName } from "./names.js"

/** The device of a path that names none. */
export const DEFAULT_DEVICE = "SYS$DISK:"

const TOP = "000000"
/** The wildcard for every directory below. It needs no dots around it. */
const ELLIPSIS = "..."

/** Whether a path is in Unix syntax. A bare name is in both, and is read as VMS. */
export const isUnixSyntax = (path: string): boolean => path.includes("/") || isDots(path)

/** Cuts a path in VMS syntax without respelling it. What does not fit the grammar goes to the file. */
export const cut = (path: string): Parts => {
  const masked = mask(path)
  const volumeEnd = /^[^<>[\]]*:/.exec(masked)?.[0].length ?? 0
  const group = /[<[][^<>[\]]*[>\]]/y
  let fileStart = (group.lastIndex = volumeEnd)
  while (group.test(masked)) fileStart = group.lastIndex
  return {
    volume: path.slice(0, volumeEnd),
    directories: path.slice(volumeEnd, fileStart),
    file: path.slice(fileStart)
  }
}

/** The steps in `[a.b]`, `<a.b>`, `[a.][b]` or `a.b`. */
export const stepsOf = (directories: string): Array<PathStep> => {
  const masked = mask(directories)
  const steps: Array<PathStep> = []
  for (const { 0: token, index } of masked.matchAll(/\.\.\.|[^.<>[\]]+/g)) {
    // In `[a.][000000]` the top is that of the rooted directory, which is `a` itself.
    if (token === TOP && index >= 3 && /^\.[>\]][<[]$/.test(masked.slice(index - 3, index))) continue
    if (/[^-]/.test(token)) steps.push(directories.slice(index, index + token.length))
    else for (let count = 0; count < token.length; count++) steps.push(UP)
  }
  return steps
}

const readNative = (path: string): Route => {
  const { volume, directories, file } = cut(path)
  const steps = stepsOf(directories).map((step) => (isName(step) && step !== ELLIPSIS ? asFileName(step) : step))
  const rootIsImplied = volume !== "" && directories === ""
  const rooted = rootIsImplied || (isName(steps[0]) && /^.[^.>\]]/s.test(directories))
  if (file === "") return { volume, rooted, rootIsImplied, steps, kind: "directory" }
  return { volume, rooted, rootIsImplied, steps: [...steps, asFileName(file)], kind: file === path ? "either" : "file" }
}

/** A route of Unix's shape as a VMS one: the first name under the root is the device. */
export const fromPortable = (route: Route): Route => {
  const [first, ...steps] = route.steps
  if (!route.rooted) return mapNames(route, spellName)
  const volume = isName(first) ? volumeOfName(first) : DEFAULT_DEVICE
  const kind = steps.length === 0 ? "directory" : route.kind
  return mapNames({ volume, rooted: true, steps, kind }, spellName)
}

/** A VMS route in Unix's shape, with plain names. */
export const toPortable = (route: Route): Route => {
  const plain = mapNames(route, unescape)
  if (!route.rooted && route.volume === "") return plain
  const device = route.volume === "" ? DEFAULT_DEVICE.toLowerCase() : route.volume
  const isRoot = route.volume === DEFAULT_DEVICE && route.steps.length === 0
  return { volume: "", rooted: true, steps: isRoot ? [] : [nameOfVolume(device), ...plain.steps], kind: route.kind }
}

/** Reads a path in either syntax, step for step. */
export const read = (path: string): Route => (isUnixSyntax(path) ? fromPortable(unix.parse(path)) : readNative(path))

/** Cancels `name.-` and drops a leading `000000`. A route that climbs above its top is left as a climb. */
export const settle = (route: Route): Route => {
  const file = route.kind === "directory" ? [] : route.steps.slice(-1)
  const belowTop = (steps: ReadonlyArray<PathStep>): ReadonlyArray<PathStep> =>
    route.rooted ? dropLeading(steps, (step) => step === TOP) : steps
  const directories = belowTop(cancelUps(belowTop(route.steps.slice(0, route.steps.length - file.length))))
  return { ...route, rooted: route.rooted && directories[0] !== UP, steps: directories.concat(file) }
}

const spellDirectories = (steps: ReadonlyArray<PathStep>, rooted: boolean): string => {
  const spelled = steps.map((step, index) => {
    const previous = steps[index - 1]
    if (step === ELLIPSIS) return step
    const isAdjacent = previous === ELLIPSIS || (index === 0 ? rooted || step === UP : step === UP && previous === UP)
    return (isAdjacent ? "" : ".") + (step === UP ? "-" : asDirectoryName(step))
  })
  return `[${rooted && (steps.length === 0 || steps[0] === ELLIPSIS) ? TOP : ""}${spelled.join("")}]`
}

/** Spells a route in VMS syntax, step for step. */
export const write = ({ volume, rooted, rootIsImplied, steps, kind }: Route): string => {
  const last = steps.at(-1)
  const file = kind !== "directory" && isName(last) ? last : ""
  const directories = file === "" ? steps : steps.slice(0, -1)
  const needsNoBrackets =
    directories.length === 0 && (rooted ? rootIsImplied && volume !== "" : file !== "" && volume === "")
  return volume + (needsNoBrackets ? "" : spellDirectories(directories, rooted)) + file
}
