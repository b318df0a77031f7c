/** The platform's `FileSystem` inside a root. */
import * as Effect from "effect/Effect"
import {
  type FileSystem,
  type LinkAwareMethods,
  linkAwareMethodsOf,
  makeFileSystem,
  PLATFORM,
  type PlatformError,
  platformError,
  type RejectedGlob,
  withGlobFailure
} from "../../effect/index.js"
import { modeArgument, shown } from "../../service/arguments.js"
import { copy } from "../../service/copy.js"
import { makeDirectories, readTree } from "../../service/directories.js"
import { must } from "../../service/steps.js"
import { Errno, OUTSIDE_ROOT } from "../../system/errno.js"
import type { Program } from "../../system/program.js"
import { withDriver } from "../driver.js"
import { Confinement, failure, type Outcome, pathArgument } from "./confinement.js"
import { copyFile, opening } from "./files.js"
import { remove } from "./remove.js"
import { READ_ONLY, type Root } from "./root.js"
import { temporaryMethods } from "./temporary.js"
import { INSIDE, realPath, retarget } from "./textual.js"
import { watch } from "./watch.js"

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
export const confinedFileSystem = (root: Root, beneath: FileSystem): FileSystem => {
  const confinement = new Confinement(root, beneath)
  const { files } = confinement
  const linkAware = linkAwareMethodsOf(files) ?? NOT_ON_THIS_LINE

  /** A method that is made of the driver's calls. */
  const steps = <A>(method: string, path: string, program: (path: string) => Program<A>): Outcome<A> =>
    confinement.steps(method, path, () => program(pathArgument(path)))

  const between =
    (method: "link" | "rename" | "symlink") =>
    (from: string, to: string): Outcome<void> =>
      steps(method, from, (source) => must(method, source, pathArgument(to)))

  /** A method beneath that looks at the file which a path leads to. */
  const reading = <A>(method: string, syscall: string, path: string, use: (path: string) => Outcome<A>): Outcome<A> =>
    confinement.onFile({ method, syscall, path }, { path, goal: "target" }, use)

  /** A method beneath that changes it. */
  const changing = (
    method: string,
    syscall: string,
    path: string,
    use: (path: string) => Outcome<void>
  ): Outcome<void> => confinement.onFile({ method, syscall, path }, { path, goal: "target", changes: true }, use)

  const methods = makeFileSystem({
    access: (path, options) =>
      reading("access", "access", path, (found) =>
        options?.writable && root.readOnly
          ? Effect.fail(failure({ method: "access", syscall: "access", path }, READ_ONLY))
          : files.access(found, options)
      ),
    chmod: (path, mode) => changing("chmod", "chmod", path, (found) => files.chmod(found, mode)),
    chown: (path, uid, gid) => changing("chown", "chown", path, (found) => files.chown(found, uid, gid)),
    copy: (from, to, options) => {
      const { overwrite, preserveTimestamps } = options ?? {}
      const copying = {
        overwrite,
        preserveTimestamps,
        syntax: INSIDE,
        cwd: "/",
        keepLinks: PLATFORM.copyKeepsLinks,
        retarget
      }
      return steps("copy", from, (source) => copy(copying, source, pathArgument(to)))
    },
    copyFile: (from, to) => copyFile(confinement, from, to),
    link: between("link"),
    lstat: (path) =>
      confinement.onFile({ method: "lstat", syscall: "lstat", path }, { path, goal: "entry" }, (found, { file }) =>
        file === undefined ? linkAware.lstat(found) : files.stat(found)
      ),
    makeDirectory: (path, options) =>
      steps("makeDirectory", path, (directory) => {
        const mode = modeArgument(options?.mode ?? 0o777)
        return options?.recursive ? makeDirectories(INSIDE, directory, mode) : must("mkdir", directory, mode)
      }),
    ...temporaryMethods(confinement),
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
    remove: (path, options) => {
      const reach = options?.recursive ? "tree" : PLATFORM.removesEmptyDirectory ? "empty" : "none"
      return steps("remove", path, (entry) => remove(entry, reach, options?.force ?? false))
    },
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
