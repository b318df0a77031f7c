/** Nothing outside is read, listed, changed or found to exist. */
import { FileSystem } from "@effect/platform"
import { Effect, Stream } from "effect"
import { describe, expect } from "vitest"
import * as Confined from "../../src/ConfinedFileSystem.js"
import * as FileTree from "../../src/FileTree.js"
import { isEffect4 } from "../support/line.js"
import { contents } from "../support/setups.js"
import { shareOf, sized } from "../support/size.js"
import {
  codeOf,
  DENIED,
  directory,
  expectAll,
  isQuick,
  link,
  namersOf,
  onEachBase,
  outcomeOf,
  readersOf,
  ROOT,
  writersOf
} from "./support.js"

const files = {
  file: "mine",
  "a/b/c/file": "mine",
  up: link(".."),
  out: link("../out"),
  chain: link("a/next"),
  "a/next": link("../out"),
  dot: link("."),
  slashed: link("../out/"),
  sibling: link(`../${ROOT}2`),
  "a/b/deep": link("../../../out"),
  "to-secret": link("../secret"),
  dangling: link("../out/missing")
}

/** Directories outside. */
const WAYS_OUT = ["..", "/..", "a/../..", "up", "out", "chain", "dot/..", "slashed", "sibling", "a/b/deep", "absolute"]

const plantAbsolute = (beneath) =>
  Effect.flatMap(beneath.realPath("out"), (target) => beneath.symlink(target, `${ROOT}/absolute`))

const operationsOn = (path: string) => ({
  touch: FileTree.touch(path),
  touchPath: FileTree.touchPath(path),
  writeAtomic: FileTree.writeAtomic(path, "mine", { parents: true }),
  walk: Stream.runDrain(FileTree.walk(path))
})

const operationsOnName = (path: string) => ({
  makePath: FileTree.makePath(path),
  "makePath, tracked": FileTree.makePath(`${path}/below`, { chmod: 0o700 }),
  prunePath: FileTree.prunePath(path),
  removeTree: FileTree.removeTree(path),
  "copyFile from": FileTree.copyFile(path, "new"),
  "copyFile to": FileTree.copyFile("file", path),
  "copyTree from": FileTree.copyTree(path, "new"),
  "copyTree to": FileTree.copyTree("a", path),
  "move from": FileTree.move(path, "new"),
  "move to": FileTree.move("file", path, { overwrite: true })
})

const applies = sized(isQuick, undefined)

onEachBase((test, base) => {
  const pathsOut = shareOf(
    WAYS_OUT.flatMap((way) => [`${way}/secret`, `${way}/missing`]),
    base.turn,
    7
  )

  test("every method refuses a path that leaves, whether or not something is there", files, function* (fs, beneath) {
    yield* plantAbsolute(beneath)
    const before = yield* contents()
    for (const path of pathsOut) {
      const others = { readLink: fs.readLink(path), lstat: fs.lstat?.(path), "copyFile from": fs.copyFile(path, "new") }
      yield* expectAll(
        DENIED,
        { ...readersOf(fs, path), ...writersOf(fs, path), ...namersOf(fs, path), ...others },
        path
      )
    }
    expect(yield* contents()).toEqual(before)
  })

  test("every operation refuses it too", files, function* (_, beneath) {
    yield* plantAbsolute(beneath)
    const before = yield* contents()
    for (const path of pathsOut) {
      yield* expectAll("Refused", { ...operationsOn(path), ...operationsOnName(path) }, path)
    }
    expect(yield* contents()).toEqual(before)
  })

  test("a last link that leaves is not followed, dangling or not", files, function* (fs, beneath) {
    yield* plantAbsolute(beneath)
    for (const path of shareOf([...WAYS_OUT, "to-secret", "dangling"], base.turn, 4)) {
      const methods = { ...readersOf(fs, path), ...writersOf(fs, path), "copyFile from": fs.copyFile(path, "new") }
      yield* expectAll(DENIED, methods, path)
    }
    for (const path of ["to-secret", "dangling", "absolute"]) yield* expectAll("Refused", operationsOn(path), path)
  })

  test("a last slash follows a link no further", files, function* (fs) {
    for (const path of ["out/", "dangling/", "to-secret/", "out/."]) {
      const { remove, "remove, recursive": recursive, "copy from": copy, "link from": linked } = namersOf(fs, path)
      const others = { remove, recursive, copy, linked, readLink: fs.readLink(path), lstat: fs.lstat?.(path) }
      yield* expectAll(DENIED, { ...readersOf(fs, path), ...others }, path)
    }
    expect(yield* codeOf(fs.rename("out/", "new"))).toBe("ENOTDIR")
    expect(yield* codeOf(fs.makeDirectory("dangling/"))).toBe("EEXIST")
    expect(yield* codeOf(fs.open("dangling", { flag: "wx" }))).toBe("EEXIST")
  })

  test("a way out and back in is refused, and so is an absolute link to the inside", files, function* (fs, beneath) {
    yield* beneath.symlink(`../${ROOT}/a`, `${ROOT}/round`)
    yield* beneath.symlink(yield* beneath.realPath(`${ROOT}/a`), `${ROOT}/outer`)
    yield* fs.symlink("/a", "inner")
    for (const way of ["round", "outer", "inner"]) expect(yield* outcomeOf(fs.readFile(`${way}/b/c/file`))).toBe(DENIED)
  })

  test("a stopAt that leaves stops the whole pruning", { "a/b": directory }, function* (fs) {
    expect(yield* outcomeOf(FileTree.prunePath("a/b", { stopAt: "../tenant2/../a" }))).toBe("Refused")
    expect(yield* fs.exists("a/b")).toBe(true)
  })

  test("a link may be made, read, moved and removed whatever it says", { d: directory }, function* (fs) {
    for (const target of ["../../secret", "/etc/passwd"]) {
      yield* fs.symlink(target, "d/link")
      yield* fs.rename("d/link", "d/moved")
      yield* FileTree.copyTree("d", "tree")
      yield* fs.copy("d", "copy")
      for (const path of ["d", "tree", "copy"]) expect(yield* fs.readLink(`${path}/moved`)).toBe(target)
      yield* fs.remove("d/moved")
      yield* FileTree.removeTree("tree")
      yield* fs.remove("copy", { recursive: true })
    }
    expect(yield* contents()).toEqual({ d: "/" })
  })

  test("what goes through a tree stops at a link that leaves", files, function* (fs) {
    const listed = yield* fs.readDirectory("a", { recursive: true })
    expect(listed.toSorted()).toEqual(["b", "b/c", "b/c/file", "b/deep", "next"])
    const walked = []
    const walk = Stream.runForEach(FileTree.walk("a", { followLinks: true }), ({ path }) =>
      Effect.sync(() => walked.push(path))
    )
    yield* outcomeOf(walk)
    expect(walked).toContain("a/b/c/file")
    expect(walked.join()).not.toContain("secret")
  })

  describe.runIf(isEffect4)("glob, which Effect 3 lacks", () => {
    test("a glob stops at a link that leaves", files, function* (fs) {
      expect((yield* fs.glob("**/*")).filter((path) => path.includes("secret"))).toEqual(["to-secret"])
      for (const [pattern, root] of [["*", "out"], ["*", ".."], ["out/*"], ["../*"], ["out/secret"]]) {
        expect(yield* Effect.orElseSucceed(fs.glob(pattern, { root }), () => [])).toEqual([])
      }
    })

    test("a glob that Effect rejects is a failure, not a defect", files, function* (fs) {
      const globs = (inputs) => Object.fromEntries(inputs.map((input, index) => [`${index}: ${input}`, fs.glob(input)]))
      const climbing = ["..", "../*", "{..,d}/*", ".{.,x}/*", "\\.\\./*", "/../*", "a/../*", "**/..", "!../*"]
      yield* expectAll(DENIED, globs([...climbing, ["*", "../*"], ["*", "../*"].values()]))
      yield* expectAll("BadArgument", globs(["a\\/b", "//host/share/*", "!/a", ["/a/*"], ["a..b", "/a"], undefined]))
      yield* expectAll("ok", globs(["..a", "a..b/*", "/a/*"]))
      expect(yield* fs.glob(["f*", "a/b/c/*"].values())).toEqual(["a/b/c/file", "file"])
      expect(yield* fs.glob("*", { root: "a/b/c/../c" })).toEqual(["file"])
    })

    test("a defect beneath a glob stays a defect", files, function* (fs) {
      const broken = { ...fs, readDirectoryEntries: () => Effect.die("broken") }
      const confined = yield* Effect.provideService(Confined.make("."), FileSystem.FileSystem, broken)
      expect(yield* Effect.catchAllDefect(confined.glob("*"), Effect.succeed)).toBe("broken")
    })
  })

  const merging = {
    "from/sub/secret": "mine",
    "from/secret": "mine",
    "to/sub": link("../../out"),
    "to2/secret": link("../../secret")
  }
  test("a copy does not write through a link in its destination", merging, function* (fs) {
    expect(yield* outcomeOf(fs.copy("from", "to", { overwrite: true }))).not.toBe("ok")
    yield* FileTree.copyTree("from", "to")
    expect(yield* contents("to")).toEqual(yield* contents("from"))
    yield* fs.copy("from", "to2", { overwrite: true })
    expect(yield* fs.readFileString("to2/secret")).toBe("mine")
  })

  test("temporary names cannot lead out", { d: directory }, function* (fs) {
    yield* expectAll(DENIED, {
      prefix: fs.makeTempDirectory({ directory: "d", prefix: "../../x" }),
      "default directory": fs.makeTempFile({ prefix: "../../x" })
    })
    expect(yield* outcomeOf(fs.makeTempFile({ directory: "d", suffix: "/../../../../x" }))).not.toBe("ok")
    expect(yield* contents()).toEqual({ d: "/", tmp: "/" })
  })

  test("nothing removes or moves the root", { "a/file": "mine", dot: link(".") }, function* (fs) {
    const before = yield* contents()
    for (const path of ["", ".", "/", "a/..", "//", "/.", "dot/.", "dot/a/.."]) {
      for (const effect of [
        FileTree.removeTree(path),
        FileTree.removeTree(path, { keepRoot: true }),
        FileTree.move(path, "new"),
        FileTree.move("a", path, { overwrite: true }),
        fs.remove(path, { recursive: true }),
        fs.rename(path, "new"),
        fs.rename("a", path)
      ]) {
        expect(yield* outcomeOf(effect), path).not.toBe("ok")
      }
    }
    expect(yield* contents()).toEqual(before)
    yield* FileTree.removeTree(["a/file", "dot"])
    expect(yield* FileTree.prunePath("/a")).toEqual(["/a"])
    expect(yield* fs.readDirectory("/")).toEqual([])
  })

  test("a caller cannot spell the address of a pinned file", files, function* (fs) {
    for (const path of ["\u00000", "\u00003/secret", "a\0b", 0, new URL("file:///"), Buffer.from("../secret")]) {
      for (const effect of Object.values({ ...readersOf(fs, path), ...writersOf(fs, path), ...namersOf(fs, path) })) {
        const error = effect && (yield* Effect.flip(Effect.scoped(effect)))
        if (error) expect(error.message).toContain("must be a string without NUL")
      }
    }
    for (const effect of Object.values({ ...operationsOn("\u00003/x"), ...operationsOnName("\u00003/x") })) {
      const error = yield* Effect.flip(effect)
      expect((error.failures?.[0] ?? error).reason).toBe("InvalidPath")
    }
    expect(yield* outcomeOf(fs.open("dangling", { flag: "as" }))).toBe("BadArgument")
  })

  const loops = { a: link("b"), b: link("a"), "d/x": link("."), "d/y": link("."), "e/f": directory, file: "" }
  test("a huge path and a loop of links are refused", loops, function* (fs) {
    const huge = "e/".repeat(sized(20_000, 500_000))
    for (const effect of Object.values({ ...readersOf(fs, huge), ...writersOf(fs, huge), ...namersOf(fs, huge) })) {
      if (effect) expect((yield* Effect.flip(Effect.scoped(effect))).cause.code).toBe("ENAMETOOLONG")
    }
    for (const effect of Object.values({ ...operationsOn(`${huge}f`), ...operationsOnName(`${huge}f`) })) {
      const error = yield* Effect.flip(effect)
      expect((error.failures?.[0] ?? error).reason).toBe("NameTooLong")
    }
    for (const effect of [fs.readFile("a"), fs.writeFileString("a", ""), fs.stat("a/x")]) {
      expect(yield* codeOf(effect)).toBe("ELOOP")
    }
  })

  if (base.name === "memory") {
    test("a maze of links is refused", loops, function* (fs) {
      expect(yield* codeOf(fs.readDirectory("d", { recursive: true }))).toBe("ELOOP")
      yield* fs.symlink("e/f/../../".repeat(400) + "maze", "maze")
      expect(yield* codeOf(fs.stat("maze"))).toBe("ENAMETOOLONG")
    })
  }

  if (base.windows) {
    test("Windows' devices, streams, drives and separators are refused", files, function* (fs) {
      for (const path of [
        "..\\secret",
        "a\\..\\..\\secret",
        "\\home",
        "C:secret",
        "C:/home",
        "file:stream",
        "nul",
        "a/COM1.txt",
        ".. /secret",
        "..."
      ]) {
        yield* expectAll(
          DENIED,
          { ...readersOf(fs, path), ...writersOf(fs, path), ...namersOf(fs, path), lstat: fs.lstat?.(path) },
          path
        )
        expect(yield* outcomeOf(FileTree.writeAtomic(path, "mine")), path).toBe("Refused")
      }
      for (const [index, target] of ["..\\secret", "C:secret", "\\home\\work\\secret", "nul", "aux/x"].entries()) {
        yield* fs.symlink(target, `l${index}`)
        yield* expectAll(DENIED, { last: fs.readFile(`l${index}`), above: fs.readFile(`l${index}/x`) }, target)
      }
      yield* fs.symlink("a\\b\\c", "back")
      expect(yield* fs.realPath("back/file")).toBe("/a/b/c/file")
    })
  }
}, applies)
