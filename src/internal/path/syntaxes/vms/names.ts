/** VMS names, devices and their `^` escapes. */
import { foldCase, usualExtension } from "../../../system/names.js"
import { isDots } from "../../spelling.js"
import { isName, type Route } from "../../syntax.js"

/** Text of the same length with escapes and access strings blanked, so that any punctuation left is syntax. */
export const mask = (text: string): string => {
  const masked = text.includes("^") ? text.replace(/\^./gs, "__") : text
  return masked.includes('"::') ? masked.replace(/"[^"]*"(?=::)/g, (access) => "_".repeat(access.length)) : masked
}

/** A name without its escapes. `^_` is a space. */
export const unescape = (name: string): string => {
  let plain = ""
  let start = 0
  for (let at = name.indexOf("^"); at >= 0 && at + 1 < name.length; at = name.indexOf("^", start)) {
    plain += name.slice(start, at) + (name[at + 1] === "_" ? " " : name.charAt(at + 1))
    start = at + 2
  }
  return plain + name.slice(start)
}

const escape = (plain: string): string => plain.replace(/[ !"#%&'()+,.:;<=>@[\]^`{}]/g, "^$&")

/** A name that was read as a file's, with whatever would end it there escaped. */
export const asFileName = (name: string): string =>
  isDots(name) ? escape(name) : name.replace(/\^(.)|([\^:<>[\]])/gs, "^$1$2")

/** A name as it must stand between brackets. */
export const asDirectoryName = (name: string): string => {
  if (!/[^-]/.test(name)) return `^${name}`
  return /[.;]/.test(name) ? name.replace(/\^(.)|([.;])/gs, "^$1$2") : name
}

/** Escapes a plain name. A file keeps the dot of its type and a trailing `;version`. */
export const spellName = (plain: string, isFile: boolean): string => {
  if (!isFile || !/[^.]/.test(plain)) return escape(plain)
  const version = /;\d+$/.exec(plain)?.[0] ?? ""
  const name = plain.slice(0, plain.length - version.length)
  const dot = name.lastIndexOf(".")
  return (dot < 0 ? escape(name) : `${escape(name.slice(0, dot))}.${escape(name.slice(dot + 1))}`) + version
}

const nodeLength = (text: string): number => {
  const masked = mask(text)
  const end = masked.lastIndexOf("::")
  return end > 0 && /^[\w$.:-]+$/.test(masked.slice(0, end)) ? end + 2 : 0
}

/** The volume that the first name of a Unix path stands for. */
export const volumeOfName = (plain: string): string => {
  const node = plain.slice(0, plain.includes("^") ? 0 : nodeLength(plain))
  return node === plain ? node : `${node}${escape(plain.slice(node.length))}:`
}

/** The first name of a Unix path on this volume. */
export const nameOfVolume = (volume: string): string =>
  unescape(mask(volume).endsWith("::") || volume === ":" ? volume : volume.slice(0, -1))

/** `name.type;1` in its other spelling, `name.type.1`. */
export const withDottedVersion = (name: string): string => (name.includes(".") ? name.replace(/;(?=\d+$)/, ".") : name)

/** Equal for two spellings of one plain name. */
export const keyOfPlain = (plain: string): string => foldCase(withDottedVersion(plain))

/** The type of a file, given its name and what in it is syntax. The version is no part of it. */
export const typeOf = (name: string, masked: string): string => {
  const version = masked.search(/;-?\d*$|\.\d+$/)
  const isVersion = version >= 0 && (masked[version] === ";" || usualExtension(masked.slice(0, version)) !== "")
  const end = isVersion ? version : name.length
  return name.slice(end - usualExtension(masked.slice(0, end)).length, end)
}

// A stem of only dots would read as a step or a wildcard.
const DIRECTORY_TYPE = /(?<=[^.])\.dir(?:[;.]1|;)?$/i

/** `d.dir;1` as the directory `d`. `syntaxOf` tells what in a name is syntax. */
export const enterWith =
  (syntaxOf: (name: string) => string) =>
  (route: Route): Route => {
    const last = route.steps.at(-1)
    if (route.kind === "directory" || !isName(last)) return route
    const end = syntaxOf(last).search(DIRECTORY_TYPE)
    return end < 0 ? route : { ...route, steps: route.steps.with(-1, last.slice(0, end)), kind: "directory" }
  }
