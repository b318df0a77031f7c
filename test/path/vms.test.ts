import { describe, expect, it } from "vitest"
import * as PathSpec from "../../src/PathSpec.js"
import { table } from "./table.js"

const parts = (volume: string, directories: string, file: string) => ({ volume, directories, file })
const noFile = { noFile: true }

describe("vms", () => {
  const { vms } = PathSpec

  it("has its constants", () =>
    expect(vms).toMatchObject({ curDir: "[]", upDir: "[-]", rootDir: "SYS$DISK:[000000]", devNull: "_NLA0:" }))

  table("canonPath", vms.canonPath, [
    ["dka0:<usr.me>login.com;3", "dka0:[usr.me]login.com;3"],
    ["dka0:[usr.][000000.me.tmp.-]", "dka0:[usr.me]"],
    ["[usr.me.--]x", "[000000]x"],
    ["[usr.---.me]", "[--.me]"],
    ["[.tmp.-]", "[]"],
    ["[.tmp.-]x", "x"],
    ["[000000.000000.usr.000000]", "[usr.000000]"],
    ["[v1^.2.doc.-]", "[v1^.2]"],
    ["[a^^.b.-]", "[a^^]"],
    ["[-x.y-]", "[-x.y-]"],
    ["[src...]*.c", "[src...]*.c"],
    ["sys$login:notes.txt", "sys$login:notes.txt"],
    ['vax"me [pw]"::dka0:[000000.usr]', 'vax"me [pw]"::dka0:[usr]'],
    ["/", "SYS$DISK:[000000]"],
    ["/dka0", "dka0:[000000]"],
    ["/vax::dka0/usr/x", "vax::dka0:[usr]x"],
    ["../../v1.2/my file.tar.gz", "[--.v1^.2]my^ file^.tar.gz"],
    ["-/x", "[.^-]x"],
    ["a]b", "a^]b"]
  ])
  table("isAbsolute", vms.isAbsolute, [
    ["[usr]", true],
    ["<usr>x", true],
    ["sys$login:", true],
    ["/dka0", true],
    ["[.usr]", false],
    ["[--]", false],
    ["[]", false],
    ["a^:b", false]
  ])
  table("catDir", vms.catDir, [
    ["dka0:", "usr", "me.dir;1", "dka0:[usr.me]"],
    ["[usr.me]", "--", "v1.2", "[v1^.2]"],
    ["/dka0/usr", "..", "[.tmp]", "dka0:[tmp]"],
    ["", "usr", "", "[.usr]"]
  ])
  table("catFile", vms.catFile, [
    ["sys$login:", "x.com", "sys$login:x.com"],
    ["[usr]", "[.me]x;2", "[usr.me]x;2"],
    ["usr/", "me/x", "[.usr.me]x"]
  ])
  table("splitPath", vms.splitPath, [
    ['vax"a:b"::dka0:<usr>x.y;1', parts('vax"a:b"::dka0:', "<usr>", "x.y;1")],
    ["[usr.][me]x^]", parts("", "[usr.][me]", "x^]")],
    ["/dka0/usr/x", parts("dka0:", "[usr]", "x")],
    ["[usr]me.dir;1", noFile, parts("", "[usr.me]", "")],
    ["./v1.2", noFile, parts("", "[.v1^.2]", "")]
  ])
  table("catPath", vms.catPath, [
    [parts("dka0", "dkb0:[usr]", "x"), "dka0:[usr]x"],
    [parts("", "/dka0/usr", "x"), "dka0:[usr]x"],
    [parts("", "usr", "x"), "[.usr]x"]
  ])
  table("splitDir", vms.splitDir, [
    ["[]", []],
    ["<usr.--.v1^.2>", ["usr", "-", "-", "v1^.2"]],
    ["dka0:[usr.][000000]", ["dka0:", "usr"]]
  ])
  table("abs2rel", vms.abs2rel, [
    ["DKA0:[USR.me]x", "dka0:[usr.you]", "[-.me]x"],
    ["[000000]", "[usr.me]", "[--]"],
    ["sys$disk:[usr]x", "[usr]", "x"],
    ["dka0:[usr]", "dkb0:[usr]", "dka0:[usr]"],
    ["[usr]me", "[usr.me]", "[-]me"],
    ["[usr]x", "[.me]", "<InvalidArgument>"]
  ])
  table("rel2abs", vms.rel2abs, [
    ["x", "dka0:[usr]other.txt", "dka0:[usr]x"],
    ["x", "dka0:[usr]me.dir;1", "dka0:[usr.me]x"],
    ["../x", "/dka0/usr/me", "dka0:[usr]x"],
    ["[---]", "[usr]", "[000000]"]
  ])
  table("equals", vms.equals, [
    ["[usr]me.DIR;1", "<USR.ME>", true],
    ["dka0:[000000]000000.dir", "/dka0", true],
    ["[a^_b]", "[a^ b]", true],
    ["x.y;1", "x.y;2", false]
  ])
  table("extension", vms.extension, [
    ["[v1.2]x.txt;12", ".txt"],
    ["x.txt.12", ".txt"],
    ["x^.txt", ""]
  ])
})

describe("vms with unixReport", () => {
  const vms = PathSpec.makeVms({ unixReport: true })

  it("has its constants", () =>
    expect(vms).toMatchObject({ curDir: ".", upDir: "..", rootDir: "/", devNull: "/dev/null", caseTolerant: true }))

  table("canonPath", vms.canonPath, [
    ["dka0:[usr.tmp.-.v1^.2]", "/dka0/usr/v1.2/"],
    ["[usr]x.txt;4", "/sys$disk/usr/x.txt.4"],
    ["[--.a]my^_file", "../../a/my file"],
    ["[]a^:b", "./a:b"],
    ["[.^.^.]x", "^.^./x"],
    ["usr//tmp/../x", "usr/tmp/../x"]
  ])
  table("catDir", vms.catDir, [
    ["SYS$DISK:[000000]", "usr", "/usr"],
    ["dka0:[000000.usr]", "me.dir", "[-]", "/dka0/usr/me/.."]
  ])
  table("catFile", vms.catFile, [["[.usr]", "me", "[]x", "usr/me/x"]])
  table("splitPath", vms.splitPath, [
    ["/dka0/usr/x", parts("", "/dka0/usr/", "x")],
    ["dka0:[usr]x", parts("dka0:", "[usr]", "x")]
  ])
  table("abs2rel", vms.abs2rel, [
    ["dka0:[usr.me]", "/DKA0/usr/you", "../me/"],
    ["/dka0/x", "/dkb0/y", "/dka0/x"]
  ])
  table("rel2abs", vms.rel2abs, [["[-]x", "dka0:[usr.me]", "/dka0/usr/x"]])
  table("equals", vms.equals, [["/a.dir", "a^.dir:[000000]", true]])
})
