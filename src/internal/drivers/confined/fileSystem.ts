/** The platform's `FileSystem` inside a root. */
import * as Effect from "effect/Effect"
import type { Scope } from "effect/Scope"
import type { PathError } from "../../../FileTreeError.js"
import {
  FileSystem,
  type LinkAwareMethods,
  linkAwareMethodsOf,
  makeFileSystem,
  type PlatformError,
  platformError,
  type RejectedGlob,
  withGlobFailure
} from "../../effect/index.js"
import { sharedLength } from "../../path/relative.js"
import { childOf, directoryOf } from "../../path/spelling.js"
import { shown } from "../../service/arguments.js"
import { readTree } from "../../service/directories.js"
import { must, thrownAs } from "../../service/errors.js"
import { callByCall, compositeMethods, type ServiceQuirks } from "../../service/methods.js"
import { ServiceSyntax } from "../../service/syntax.js"
import type { MethodEffect } from "../../service/systemError.js"
import { Errno, failedWith, OUTSIDE_ROOT } from "../../system/errno.js"
import { checkPath } from "../../system/failure.js"
import { call, type Program } from "../../system/program.js"
import { currentDriver } from "../current.js"
import { unthrottled, longLivedDescriptor } from "../descriptors.js"
import { withDriver } from "../driver.js"
import { failOn, runOrFail } from "../raise.js"
import { Confinement, failure, pathArgument } from "./confinement.js"
import { copyFile, opening } from "./files.js"
import { openRoot, READ_ONLY, type Root } from "./root.js"
import { watch } from "./watch.js"

/** The syntax inside a root. */
const INSIDE: ServiceSyntax = new ServiceSyntax("unix", true)

/** The names that lead from the root to where `path` points by its text, or undefined if it climbs out. */
const namesByText = (path: string): Array<string> | undefined => {
  const names = INSIDE.join(".", path).split("/")
  return names[0] === ".." ? undefined : names.filter((name) => name !== ".")
}

/** The service's `realPath`. Like Node's, it cancels `name/..` by text. */
function* realPath(path: string): Program<string> {
  const names = namesByText(path)
  const leaves = names === undefined || (path.includes("..") && failedWith(yield* call("stat", path), OUTSIDE_ROOT))
  if (leaves) throw thrownAs(new Errno("realpath", OUTSIDE_ROOT), path)
  return yield* must("realpath", `/${names.join("/")}`)
}

/**
 * What the copy of a link says. Effect 3's `copy` points it at the original's target, by an absolute path. Inside a
 * root that could not be followed, so a relative path leads there.
 */
function* retarget(target: string, from: string, to: string): Program<string> {
  const wanted = target.startsWith("/") ? undefined : namesByText(`${directoryOf("unix", from)}/${target}`)
  if (wanted === undefined) return target
  const start = namesByText(yield* must("realpath", directoryOf("unix", to))) ?? []
  const shared = sharedLength(start, wanted)
  return [...start.slice(shared).map(() => ".."), ...wanted.slice(shared)].join("/") || "."
}

const QUIRKS: ServiceQuirks = {
  syntax: INSIDE,
  belowPins: true,
  cwd: () => "/",
  retarget,
  temporaryDirectory: "/tmp",
  makesTemporaryDirectory: true,
  // To tidy a path by its text could hide a way out.
  join: (directory, name) => childOf("unix", directory, name)
}

const modeIn = (options?: { readonly mode?: number | undefined }): { readonly mode?: number } =>
  options?.mode === undefined ? {} : { mode: options.mode }

const unreachable = (): Effect.Effect<never> => Effect.die(new Error("This line of Effect has no such method"))

/** Effect 3's service has neither method, so `makeFileSystem` leaves ours out as well. */
const NOT_ON_THIS_LINE: LinkAwareMethods = { lstat: unreachable, readDirectoryEntries: unreachable }

/** Patterns may come from outside, so a bad one is no defect here. */
const globFailure = ({ patterns, climbs, cause }: RejectedGlob): PlatformError =>
  climbs
    ? failure({ method: "glob", syscall: "glob", path: patterns }, new Errno("glob", OUTSIDE_ROOT))
    : platformError({ kind: "BadArgument", method: "glob", description: `cannot match ${shown(patterns)}`, cause })

/** Every method, and the driver, inside a root that lies on `beneath`. */
const confinedFileSystem = (root: Root, beneath: FileSystem): FileSystem => {
  const confinement = new Confinement(root, beneath)
  const { files } = confinement
  const linkAware = linkAwareMethodsOf(files) ?? NOT_ON_THIS_LINE

  /** A method that is made of the driver's calls. */
  const steps = <A>(method: string, path: string, program: (path: string) => Program<A>): MethodEffect<A> =>
    callByCall(confinement.driver.run, method, path, () => program(pathArgument(path)))

  const between =
    (method: "link" | "rename" | "symlink") =>
    (from: string, to: string): MethodEffect<void> =>
      steps(method, from, (source) => must(method, source, pathArgument(to)))

  /** A method beneath, on the file that a path leads to. */
  const onTarget =
    (changes: boolean) =>
    <A>(method: string, syscall: string, path: string, use: (path: string) => MethodEffect<A>): MethodEffect<A> =>
      confinement.onFile({ method, syscall, path }, { path, goal: "target", changes }, use)
  const reading = onTarget(false)
  const changing = onTarget(true)

  const composite = compositeMethods({
    steps: (method, subject, start) => callByCall(confinement.driver.run, method, subject, () => start(QUIRKS)),
    pathArgument,
    // A temporary entry's scope may outlast the root's, and still needs the root to remove it.
    hold: Effect.acquireRelease(
      Effect.sync(() => root.retain()),
      (isHeld) => (isHeld ? root.beneath.run(() => root.release()) : Effect.void)
    )
  })

  const methods = makeFileSystem({
    ...composite,
    access: (path, options) =>
      reading("access", "access", path, (found) =>
        options?.writable && root.readOnly
          ? Effect.fail(failure({ method: "access", syscall: "access", path }, READ_ONLY))
          : files.access(found, options)
      ),
    chmod: (path, mode) => changing("chmod", "chmod", path, (found) => files.chmod(found, mode)),
    chown: (path, uid, gid) => changing("chown", "chown", path, (found) => files.chown(found, uid, gid)),
    copyFile: (from, to) => copyFile(confinement, from, to),
    link: between("link"),
    lstat: (path) =>
      confinement.onFile({ method: "lstat", syscall: "lstat", path }, { path, goal: "entry" }, (found, { file }) =>
        file === undefined ? linkAware.lstat(found) : files.stat(found)
      ),
    open: (path, options) =>
      opening(confinement, "open", path, options ?? {}, (found, flag) =>
        files.open(found, { flag, ...modeIn(options) })
      ),
    readDirectory: (path, options) =>
      options?.recursive
        ? steps("readDirectory", path, (directory) => readTree(INSIDE, directory))
        : reading("readDirectory", "scandir", path, (found) => files.readDirectory(found)),
    readDirectoryEntries: (path) =>
      reading("readDirectoryEntries", "scandir", path, (found) => linkAware.readDirectoryEntries(found)),
    readFile: (path) => reading("readFile", "open", path, (found) => files.readFile(found)),
    readLink: (path) =>
      Effect.map(
        steps("readLink", path, (link) => must("readlink", link)),
        (target) => target.toWellFormed()
      ),
    realPath: (path) => steps("realPath", path, realPath),
    rename: between("rename"),
    stat: (path) => reading("stat", "stat", path, (found) => files.stat(found)),
    symlink: between("symlink"),
    truncate: (path, length) => changing("truncate", "open", path, (found) => files.truncate(found, length)),
    utimes: (path, atime, mtime) => changing("utime", "utime", path, (found) => files.utimes(found, atime, mtime)),
    watch: (path, options) => watch(confinement, path, options ?? {}),
    writeFile: (path, data, options) =>
      opening(confinement, "writeFile", path, { flag: options?.flag ?? "w" }, (found, flag) =>
        files.writeFile(found, data, { flag, ...modeIn(options) })
      )
  })
  return withDriver(withGlobFailure(methods, globFailure), confinement.driver)
}

/** Opens a root on the `FileSystem` in use, for the life of the scope. */
export const confine = (path: string, readOnly: boolean): Effect.Effect<FileSystem, PathError, FileSystem | Scope> =>
  Effect.gen(function* () {
    yield* failOn(checkPath(path, "open"))
    const driver = yield* currentDriver
    if (driver.anchored) yield* longLivedDescriptor(driver)
    const root = yield* Effect.acquireRelease(
      runOrFail(driver, path, () => openRoot(driver, path, readOnly)),
      (opened) => unthrottled(driver.run(() => opened.release()))
    )
    return confinedFileSystem(root, yield* FileSystem)
  })
