import { describe } from "vitest"
import * as PathSpec from "../../src/PathSpec.js"
import { table } from "./table.js"

const { unix, win32, mac, vms, os2, cygwin, epoc } = PathSpec
const raw = String.raw
const REFUSED = "<Refused>"

describe("unix", () => {
  table("normalize", unix.normalize, [
    ["a/./b/../c/", "a/c"],
    ["a/../..", ".."],
    ["/a/../../b", "/b"],
    ["a/..", "."],
    ["", ""]
  ])
  table("joinPath", unix.joinPath, [
    ["/a", "b/c", "/a/b/c"],
    ["a/", "/b", "a/b"],
    ["a", "../b", "a/../b"],
    ["", "/b", "/b"],
    ["a", "", "a"],
    ["", "", ""]
  ])
  table("parent", unix.parent, [
    ["/a/b/", "/a"],
    ["/", "/"],
    ["a", "."],
    [".", ".."],
    ["a/..", "a/../.."]
  ])
  table("baseName", unix.baseName, [
    ["/a/0/", "0"],
    ["a/b\n", "b\n"],
    ["/", ""]
  ])
  table("extension", unix.extension, [
    ["a.tar.gz", ".gz"],
    ["v1.2/a", ""],
    [".profile", ""],
    [".a.b", ".b"],
    ["a.", "."],
    ["..", ""]
  ])
  table("noFileName", unix.noFileName, [
    ["/a/b.c", "/a/"],
    ["a/b/", "a/b/"],
    ["b.c", ""],
    ["..", ".."]
  ])
  table("segments", unix.segments, [["//a/./__proto__/../0/", ["a", "__proto__", "..", "0"]]])
  table("equals", unix.equals, [
    ["a//b/", "./a/b", true],
    ["a", "A", false],
    ["a", "/a", false]
  ])
  table("contains", unix.contains, [
    ["/a/b", "/a/bc", false],
    ["/a/b", "/a/b", true],
    ["/a/b", "/a/b/../c", false],
    ["/", "/a", true],
    [".", "../a", false],
    ["..", "a", true],
    ["..", "../..", false],
    ["../a", "a", false]
  ])
  table("resolveWithin", unix.resolveWithin, [
    ["/r", "a/../b", "/r/b"],
    ["/r/link/..", "a", "/r/link/../a"],
    ["/r", "", "/r"],
    ["/r", raw`..\nul:`, raw`/r/..\nul:`],
    ...["/a", "..", "a/../../r/a", "a\0"].map((path) => ["/r", path, REFUSED])
  ])
  table("toUrl", unix.toUrl, [
    ["a b/c#d?.html", "a%20b/c%23d%3F.html"],
    ["http:x/y", "http%3Ax/y"],
    ["../é/", "../%C3%A9/"],
    [raw`\\host`, "%5C%5Chost"],
    ["//host/a", "/host/a"],
    ["\ud800", "%EF%BF%BD"]
  ])
})

describe("win32", () => {
  table("normalize", win32.normalize, [[raw`"a b"\c`, raw`a b\c`]])
  table("joinPath", win32.joinPath, [
    ["c:/a", "b", raw`C:\a\b`],
    ["C:", "b", "C:b"],
    [raw`C:\a`, raw`D:\b`, raw`D:\b`]
  ])
  table("parent", win32.parent, [
    [raw`\\h\s\a`, raw`\\h\s`],
    [raw`\\h\s`, raw`\\h\s`],
    [raw`\\?\C:\a`, "\\\\?\\C:\\"]
  ])
  table("equals", win32.equals, [
    ["c:/É/b", raw`C:\é\B`, true],
    ["straße", "STRASSE", false],
    ["C:a", raw`C:\a`, false]
  ])
  table("resolveWithin", win32.resolveWithin, [
    ["C:/r", "console/com10/a.nul", raw`C:\r\console\com10\a.nul`],
    ...[raw`\a`, "C:a", "//h/s", raw`\\?\C:\r`, raw`a\..\..`, raw`".."\a`, raw`.\D:\a`, "a:b", "a::$DATA"]
      .concat(["NUL", "con.txt", "a/Aux .tar.gz", "COM¹", "lpt9/a", "CONOUT$", ".. ", "a/.../b", ". ."])
      .map((path) => ["C:/r", path, REFUSED])
  ])
})

describe("mac", () => {
  table("normalize", mac.normalize, [
    ["HD:a::b:", "HD:b:"],
    [":a:..:", ":a:..:"],
    ["f", "f"]
  ])
  table("joinPath", mac.joinPath, [
    ["HD:a", "b", "HD:a:b"],
    ["HD:a", "b", { noFile: true }, "HD:a:b:"]
  ])
  table("segments", mac.segments, [["HD:a/b::..", ["a/b", "::", ".."]]])
  table("resolveWithin", mac.resolveWithin, [
    ["HD:r:", "../a", "HD:r:../a"],
    ...["::a", ":a:::r:", "Dev:Null"].map((path) => ["HD:r:", path, REFUSED])
  ])
})

describe("other syntaxes refuse", () => {
  const refuse = (spec: PathSpec.PathSpec, paths: Array<string>) =>
    table(
      `${spec.name}.resolveWithin`,
      spec.resolveWithin,
      paths.map((path) => [spec.curDir, path, REFUSED])
    )
  refuse(vms, ["[-]", "[.a.--]f", "[a]", "_NLA0:", "vax::f", "/dka0/f", "a/../../f", "[.a][--]"])
  refuse(os2, ["nul", "CLOCK$", "c:a", raw`..\a`])
  refuse(cygwin, [raw`..\a`, "c:/a", "./c:/a", "//host"])
  refuse(epoc, ["nul:", "?:a", raw`a\..\..`])
})

describe("convert", () => {
  const syntaxes = { unix, win32, mac, vms, os2, cygwin, hd: PathSpec.makeMac({ startupVolume: "HD" }) }
  type Key = keyof typeof syntaxes
  table("convert", (path: string, from: Key, to: Key) => PathSpec.convert(path, syntaxes[from], syntaxes[to]), [
    ["../a/f.c", "unix", "win32", raw`..\a\f.c`],
    ["../a/f.c", "unix", "mac", "::a:f.c"],
    ["../v1.2/f.c", "unix", "vms", "[-.v1^.2]f.c"],
    [":a:b:", "mac", "unix", "a/b/"],
    ["dka0:[a]f.c;2", "vms", "unix", "/dka0/a/f.c;2"],
    ["dka0:[a]f", "vms", "mac", "dka0:a:f"],
    ["/a/../b/c", "unix", "mac", "b:c"],
    ["/a/f", "unix", "hd", "HD:a:f"],
    [raw`C:\a`, "win32", "cygwin", "C:/a"],
    [raw`\\h\s\a`, "win32", "os2", "//h/s/a"],
    ...[
      [raw`C:\a`, "win32", "unix"],
      ["C:a", "win32", "cygwin"],
      [raw`a\b`, "unix", "win32"],
      ["a/nul", "unix", "win32"],
      ["a?", "unix", "win32"],
      ["a.", "unix", "win32"],
      ["a:b", "unix", "mac"],
      ["/", "unix", "mac"],
      [":a/b", "mac", "unix"],
      [":..:a", "mac", "unix"],
      ["CD:a", "hd", "unix"],
      ["/x:", "hd", "cygwin"],
      ["dka0:[-.a]", "vms", "unix"]
    ].map((row) => [...row, "<InvalidPath>"])
  ])
})
