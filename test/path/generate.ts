/** Paths for each syntax, from a small and awkward alphabet. */
import * as fc from "effect/FastCheck"
import * as PathSpec from "../../src/PathSpec.js"

export const SPECS = {
  unix: PathSpec.unix,
  win32: PathSpec.win32,
  mac: PathSpec.mac,
  macWithStartupVolume: PathSpec.makeMac({ startupVolume: "HD" }),
  vms: PathSpec.vms,
  vmsUnixReport: PathSpec.makeVms({ unixReport: true }),
  os2: PathSpec.os2,
  cygwin: PathSpec.cygwin,
  epoc: PathSpec.epoc
}

// `PATH_SEED` and `PATH_SCALE` give other cases, and more of them.
export const SEED = Number(process.env.PATH_SEED ?? 20_261)
export const SCALE = Number(process.env.PATH_SCALE ?? 1)

export const pick = (...values: Array<string>) => fc.constantFrom(...values)

const concat = (...parts: Array<fc.Arbitrary<string>>) => fc.tuple(...parts).map((texts) => texts.join(""))

const repeat = (part: fc.Arbitrary<string>, maxLength: number) =>
  fc.array(part, { maxLength }).map((texts) => texts.join(""))

/** Names that are ordinary in every syntax. */
export const ordinaryName = pick("a", "b", "A", "ab", "0", "__proto__", "a b", "é", "x\n", "f.txt", ".rc", "-x")

/** Any text, rich in what some syntax gives a meaning to. */
export const anyText = fc.oneof(
  repeat(pick(...'//\\\\::..[]<>^;-" ?aB\n\0\ud800', "..", "::", "C:", "000000", ".dir", ";1", "UNC", "nul", "[."), 9),
  repeat(pick("/", "\\", ".", "..", "a", "c:"), 7),
  repeat(pick("[", "]", ".", "-", "a", "d:", "^", "000000", "/"), 9),
  repeat(pick(":", "a", "."), 7)
)

const step = fc.oneof(pick("a", "b", "..", "."), ordinaryName)

const slashed = (starts: Array<string>, separator: fc.Arbitrary<string>) =>
  concat(pick(...starts), repeat(concat(step, separator), 4), fc.oneof(step, pick("")))

const eitherSlash = pick("/", "\\", "/", "\\", "//")
const dosPath = slashed(
  ["", "", "/", "\\", "C:\\", "c:/", "D:/", "C:", "d:", "\\\\host\\share\\", "//host/s/"],
  eitherSlash
)
const unixPath = slashed(["", "", "/", "/", "//"], pick("/", "/", "/", "//"))
const vmsName = pick("a", "b", "A", "0", "x^.y", "a^ b", "é", "-x")
const vmsDirectories = concat(
  pick("[", "[.", "[-.", "[000000.", "<"),
  repeat(concat(fc.oneof(vmsName, pick("-", "--")), pick(".", ".", ".", ".][")), 3),
  vmsName,
  pick("]", "]", ".-]")
)

/** Well-formed paths. */
export const pathIn: Record<PathSpec.Name, fc.Arbitrary<string>> = {
  unix: unixPath,
  win32: dosPath,
  os2: dosPath,
  cygwin: slashed(["", "", "/", "/", "\\", "c:/", "//host/"], eitherSlash),
  epoc: slashed(["", "", "/", "\\", "C:\\", "c:/", "?:/", "C:"], eitherSlash),
  mac: concat(
    pick("", ":", ":", "HD:", "hd:", "CD:"),
    repeat(fc.oneof(concat(step, pick(":")), pick("a:", "b:", ":")), 4),
    fc.oneof(step, pick(""))
  ),
  vms: fc.oneof(
    unixPath,
    concat(
      pick("", "", "disk:", "DISK:", "node::disk:", 'node"me pw"::disk:'),
      fc.oneof(vmsDirectories, vmsDirectories, pick("", "[]", "[-]", "[000000]")),
      pick("", "", "f", "f.txt", "f.txt;2", "a.dir;1", "x^.y.z")
    )
  )
}

export const CWD: Record<PathSpec.Name, string> = {
  unix: "/a/b",
  win32: "C:\\a\\b",
  os2: "C:/a/b",
  cygwin: "/a/b",
  epoc: "C:/a/b",
  mac: "HD:a:b:",
  vms: "disk:[a.b]"
}
