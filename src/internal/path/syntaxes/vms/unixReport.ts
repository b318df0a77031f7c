/** VMS paths, read in VMS or Unix syntax and printed in Unix syntax. A trailing `/` marks a directory. */
import { isDots } from "../../spelling.js"
import { collapse, mapNames, type Route, type Syntax } from "../../syntax.js"
import { catFileWith } from "../slashes.js"
import { unix, unixLike } from "../unix.js"
import { cut, isUnixSyntax, settle, toPortable } from "./grammar.js"
import { enterWith, keyOfPlain, typeOf, withDottedVersion } from "./names.js"
import { readDirectory, vms } from "./native.js"

const VMS_PUNCTUATION = /[\^:;<>[\]]/

const enterName = enterWith((name) => name)

/** The first name under the root is a device's, whatever it ends in. */
const enter = (route: Route): Route => (route.rooted && collapse(route).steps.length === 1 ? route : enterName(route))

/** Unix has no name `.` or `..`, so those keep their escapes. */
const unixName = (plain: string, isFile: boolean): string =>
  isDots(plain) ? plain.replaceAll(".", "^.") : isFile ? withDottedVersion(plain) : plain

const translate = (route: Route): Route => mapNames(toPortable(route), unixName)

const parse = (path: string): Route => (isUnixSyntax(path) ? unix.parse(path) : translate(vms.parse(path)))

/** Keeps a bare name from being read as VMS syntax. */
const guard = (text: string): string => (!text.includes("/") && VMS_PUNCTUATION.test(text) ? `./${text}` : text)

const write = (route: Route, isMarked: boolean): string => {
  const text = unix.print(route)
  return isMarked && text !== "/" ? `${text}/` : guard(text)
}

const canonPath = (path: string): string => {
  if (path === "") return ""
  const route = parse(path)
  return write(route, isUnixSyntax(path) ? path.endsWith("/") : route.kind === "directory")
}

const joinDirectories = (parts: ReadonlyArray<string>): string =>
  unix.catDir(
    parts
      .filter((part) => part !== "")
      .map((part) => unix.print(isUnixSyntax(part) ? enter(unix.parse(part)) : translate(settle(readDirectory(part)))))
  )

const joinFile = catFileWith((file) => (file === "" ? "" : unix.print(parse(file))), joinDirectories)

/** The VMS syntax with `DECC$FILENAME_UNIX_REPORT`. */
export const vmsUnixReport: Syntax = {
  ...unixLike,
  name: "vms",
  caseTolerant: true,
  canonPath,
  isAbsolute: vms.isAbsolute,
  catDir: (parts) => {
    const [only = ""] = parts
    const isOneDirectory = parts.length === 1 && !isUnixSyntax(only) && cut(only).file === ""
    return isOneDirectory ? canonPath(only) : guard(joinDirectories(parts))
  },
  catFile: (parts) =>
    parts.slice(0, -1).some((part) => part !== "") ? joinFile(parts) : canonPath(parts.at(-1) ?? ""),
  splitPath: (path, noFile) => (isUnixSyntax(path) ? unix : vms).splitPath(path, noFile),
  catPath: (parts) => {
    const isNative = !isUnixSyntax(parts.directories) && cut(parts.directories).file !== parts.directories
    return (parts.volume !== "" || isNative ? vms : unix).catPath(parts)
  },
  splitDir: vms.splitDir,
  parse,
  print: (route) => write(collapse(route), route.kind === "directory"),
  keyOf: keyOfPlain,
  directoryMark: "",
  extensionOf: (name) => typeOf(name, name),
  enter,
  topNamesAreVolumes: true
}
