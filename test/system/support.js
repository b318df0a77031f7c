/** Scratch folders, the two disk layers, and what this system can do. Trees are planted and read with Node's own calls. */
import * as NodeFileSystem from "@effect/platform-node/NodeFileSystem"
import * as NodeFileTree from "effect-filetree/NodeFileTree"
import * as Effect from "effect/Effect"
import assert from "node:assert/strict"
import * as fs from "node:fs"
import { tmpdir } from "node:os"
import { dirname, join } from "node:path"
import { describe, it } from "node:test"

export const isWindows = process.platform === "win32"

/** Set by the Wine script. */
export const isWine = process.env.FILETREE_WINE !== undefined

/** A folder on another device than the temporary folder's. */
export const otherDevice = process.env.FILETREE_OTHER_DEVICE ?? (fs.existsSync("/dev/shm") ? "/dev/shm" : undefined)

/** Writes files from `{ path: text }`. The text "/" makes a directory. */
export const plant = (files, root = ".") => {
  for (const [name, text] of Object.entries(files)) {
    const path = join(root, name)
    fs.mkdirSync(text === "/" ? path : dirname(path), { recursive: true })
    if (text !== "/") fs.writeFileSync(path, text)
  }
}

/** All below a directory, in the form that `plant` takes. A link is "link", and a directory appears only if empty. */
export const contents = (root = ".", prefix = "") =>
  Object.fromEntries(
    fs.readdirSync(root).flatMap((name) => {
      const path = join(root, name)
      const stats = fs.lstatSync(path)
      if (!stats.isDirectory()) return [[prefix + name, stats.isFile() ? fs.readFileSync(path, "utf8") : "link"]]
      const below = Object.entries(contents(path, `${prefix}${name}/`))
      return below.length === 0 ? [[prefix + name, "/"]] : below
    })
  )

export const isReadOnly = (path) => (fs.statSync(path).mode & 0o222) === 0

export const assertContents = (root, expected) => assert.deepEqual(contents(root), expected)

/** Runs `body` in a new working directory, then checks the canary beside it. */
export const inScratch = async (body, base = tmpdir()) => {
  // Not its real path: on macOS the temporary folder is reached through a link, and users' paths are too.
  const scratch = fs.mkdtempSync(join(base, "filetree-system-"))
  const previous = process.cwd()
  try {
    plant({ canary: "alive", work: "/" }, scratch)
    process.chdir(join(scratch, "work"))
    const result = await body(join(scratch, "work"))
    assert.equal(fs.readFileSync(join(scratch, "canary"), "utf8"), "alive")
    return result
  } finally {
    process.chdir(previous)
    fs.rmSync(scratch, { recursive: true, maxRetries: 5 })
  }
}

const works = (attempt) =>
  inScratch(() => {
    try {
      return attempt()
    } catch {
      return false
    }
  })

const makesLink = (type) =>
  works(() => {
    plant({ directory: "/" })
    fs.symlinkSync("directory", "link", type)
    return fs.lstatSync("link").isSymbolicLink()
  })

const findsAs = (written, asked) =>
  works(() => {
    plant({ [written]: "" })
    return fs.existsSync(asked)
  })

/** What the temporary folder's filesystem does. Elsewhere than on Windows, a "junction" is an ordinary link. */
export const can = {
  link: await makesLink("dir"),
  junction: await makesLink("junction"),
  foldCase: await findsAs("name", "NAME"),
  foldAccents: await findsAs("\u00e9", "e\u0301"),
  dropDots: await findsAs("name.", "name"),
  shortNames: await findsAs("longfilename.txt", "longfi~1.txt"),
  chmod: await works(() => {
    plant({ file: "" })
    fs.chmodSync("file", 0o444)
    return isReadOnly("file")
  }),
  // NFS and FUSE keep such a file under a hidden name. Windows keeps its own name, and our calls wait for it to go.
  removeOpenFiles:
    isWindows ||
    (await works(() => {
      plant({ file: "" })
      const descriptor = fs.openSync("file", "r")
      fs.unlinkSync("file")
      const left = fs.readdirSync(".")
      fs.closeSync(descriptor)
      return left.length === 0
    }))
}

/** The options of a test that runs only where `condition` holds. */
export const needs = (condition, what) => ({ skip: !condition && `needs ${what}` })

const LAYERS = { "NodeFileTree.layer": NodeFileTree.layer, "NodeFileSystem.layer": NodeFileSystem.layer }

/** Declares tests once for each disk layer. Each runs in a scratch folder, and is given `run`, `fail` and that folder. */
export const onBothLayers = (title, declare) => {
  for (const [name, layer] of Object.entries(LAYERS)) {
    const run = (effect) => Effect.runPromise(Effect.provide(effect, layer))
    const fail = (effect) => run(Effect.flip(effect))
    const test = (text, ...rest) => {
      const body = rest.pop()
      it(text, rest[0] ?? {}, () => inScratch((work) => body({ run, fail, work })))
    }
    describe(`${title}, on ${name}`, () => declare(test, { isTuned: layer === NodeFileTree.layer }))
  }
}

/** The reasons of an error's failures. */
export const reasons = (error) => (error.failures ?? [error]).map(({ reason }) => reason)

export const slashed = (path) => path.replaceAll("\\", "/")

/** Files for `directories` directories of `files` files each. */
export const manyFiles = (directories, files) =>
  Object.fromEntries(
    Array.from({ length: directories * files }, (_, index) => [`d${index % directories}/f${index}`, "x"])
  )
