import * as Either from "effect/Either"
import { describe, expect, it } from "vitest"
import * as PathSpec from "../../src/PathSpec.js"
import { SPECS } from "./generate.js"
import { table } from "./table.js"

const { unix, win32, epoc } = PathSpec
const raw = String.raw

describe("unix", () => {
  table("abs2rel", unix.abs2rel, [
    ["/name.dir/file.txt", "/name.d", "../name.dir/file.txt"],
    ["/a/b", "/a/bc", "../b"],
    ["/a", "/a/b/c", "../.."],
    ["bar/bat", "../foo", "/home/me", "../me/bar/bat"],
    ["bar/bat", "../foo", "<InvalidArgument>"],
    ["bar/bat", "../foo", "home/me", "<InvalidArgument>"],
    ["/a", "b", "<InvalidArgument>"],
    ["a", "/b", "<InvalidArgument>"],
    ["a", "", "a"],
    ["../a", "../b", "../a"],
    ["x/../..", "..", "."]
  ])
  table("rel2abs", unix.rel2abs, [
    ["/a", "b", "/a"],
    ["a", "b", "<InvalidArgument>"],
    ["a", "", "/w", "/w/a"]
  ])

  it("says that a working directory is needed", () =>
    expect(Either.merge(unix.rel2abs("a", ""))).toMatchObject({
      _tag: "PathError",
      path: "a",
      syscall: "rel2abs",
      message: expect.stringContaining("working directory")
    }))
})

describe("win32", () => {
  table("canonPath", win32.canonPath, [
    ["//?/C:/a/../b", raw`\\?\C:\b`],
    [raw`\\?\UNC\host\share\..\a`, raw`\\?\UNC\host\share\a`],
    [raw`\\.\C:`, raw`\\.\C:`],
    ["//./pipe/x", raw`\\.\pipe\x`],
    ["c:a/../..", "C:.."],
    ["a/../c:/b", raw`.\c:\b`]
  ])
  table("splitPath", win32.splitPath, [
    [raw`\\?\UNC\h\s\a\f`, { volume: raw`\\?\UNC\h\s`, directories: "\\a\\", file: "f" }]
  ])
  table("abs2rel", win32.abs2rel, [
    ["//host/share/a", raw`C:\a`, raw`\\host\share\a`],
    ["d:/a", raw`C:\a`, raw`D:\a`],
    ["//HOST/share/a", raw`\\host\SHARE`, "a"],
    ["C:a", "c:b", raw`..\a`],
    ["C:a", "b", "<InvalidArgument>"]
  ])
  table("rel2abs", win32.rel2abs, [
    ["c:a", raw`C:\b`, raw`C:\b\a`],
    ["D:a", raw`C:\b`, "<InvalidArgument>"],
    ["D:a", raw`C:\b`, raw`D:\w`, raw`D:\w\a`],
    [raw`\a`, raw`D:\b`, raw`D:\a`],
    [raw`\a`, raw`D:\b`, raw`\\h\s\w`, raw`\\h\s\a`]
  ])
})

describe("epoc", () => {
  it("has its constants", () => expect(epoc).toMatchObject({ rootDir: "/", devNull: "nul:", caseTolerant: true }))

  table("canonPath", epoc.canonPath, [
    [raw`c:\System\.\Apps\..//x/`, "C:/System/Apps/../x"],
    ["c:/..", "C:/"]
  ])
  table("isAbsolute", epoc.isAbsolute, [
    [raw`?:\a`, true],
    ["/a", true],
    ["C:a", false]
  ])
  table("splitPath", epoc.splitPath, [[raw`?:\a/b\f`, { volume: "?:", directories: "\\a/b\\", file: "f" }]])
  table("catPath", epoc.catPath, [
    [{ volume: "C:", directories: raw`\a`, file: "f" }, raw`C:\a\f`],
    [{ volume: "?:", directories: "", file: "f" }, "?:f"]
  ])
  table("catFile", epoc.catFile, [["d:", "a", "f", "D:/a/f"]])
  table("abs2rel", epoc.abs2rel, [
    ["c:/A/b", raw`C:\a`, "b"],
    ["d:/a", "C:/a", "D:/a"]
  ])
})

describe("mac", () => {
  it.each(["HD", "HD:"])("takes %s as a startup volume", (startupVolume) => {
    const mac = PathSpec.makeMac({ startupVolume })
    expect([mac.rootDir, mac.catDir("", "::", "a"), mac.catFile("", "f")]).toEqual(["HD:", "HD:a:", "HD:f"])
  })
})

table("forPlatform", (name: string) => PathSpec.forPlatform(name).name, [
  ...["win32", "MSWin32", "NetWare", "symbian"].map((name) => [name, "win32"]),
  ...["linux", "darwin", "macos", "", "__proto__", "constructor"].map((name) => [name, "unix"]),
  ["MacOS", "mac"],
  ["VMS", "vms"],
  ["dos", "os2"],
  ["os2", "os2"],
  ["cygwin", "cygwin"],
  ["epoc", "epoc"]
])

it.each(Object.entries(SPECS))("%s: members work as callbacks", (_, spec) => {
  const paths = [spec.catFile("a", "b"), spec.catFile("c", "d.e")]
  const { canonPath, splitPath, catPath, baseName } = spec
  expect(paths.map(canonPath).map(splitPath).map(catPath).map(baseName)).toEqual(["b", "d.e"])
  expect(paths.map(splitPath).map(({ file }) => file)).toEqual(["b", "d.e"])
})

it.each(Object.entries(SPECS))("%s: more names than fit on the stack", (_, spec) => {
  const path = spec.catFile("top", `${spec.name === "mac" ? "a:" : "a/"}`.repeat(150_000), "f")
  expect(spec.segments(spec.joinPath(spec.curDir, path))).toHaveLength(150_002)
})
