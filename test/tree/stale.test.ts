/** ESTALE, which NFS gives both for a directory that has gone and for a share that has. `npm run check:guest` has real NFS. */
import { describe, expect, it } from "vitest"
import { Errno } from "../../src/internal/system/errno.js"
import { call, each, runSync } from "../../src/internal/system/program.js"

const failing = (code: string) => (): never => {
  throw new Errno("", code)
}

/** A share on which these calls are stale, and a fresh look finds only `paths`. */
const share = (paths: Array<string>, otherwise = "ENOENT") => ({
  unlink: failing("ESTALE"),
  mkdir: failing("ESTALE"),
  realpath: (path: string) => path,
  lstat: (path: string) => (paths.includes(path) ? {} : failing(otherwise)())
})

describe("a stale call", () => {
  it("is ENOENT if its entry has gone, and only then", () => {
    const unlinks = () => each("unlink", [["/a/gone"], ["/a/there"]], 2)
    expect(runSync(share(["/a/there"]), unlinks())).toMatchObject([{ code: "ENOENT" }, { code: "ESTALE" }])
    expect(runSync(share([], "ESTALE"), unlinks())).toMatchObject([{ code: "ESTALE" }, { code: "ESTALE" }])
  })

  it("that makes an entry is ENOENT only if its directory has gone", () => {
    expect(runSync(share([]), call("mkdir", "/a/new", 0o777))).toMatchObject({ syscall: "mkdir", code: "ENOENT" })
    expect(runSync(share(["/a"]), call("mkdir", "/a/new", 0o777))).toMatchObject({ code: "ESTALE" })
  })
})
