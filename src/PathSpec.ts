/**
 * Joins, splits, compares and converts the paths of seven systems, as Perl's File::Spec does. Every syntax works on
 * every machine. The functions look only at text, never throw, and can be passed on their own, without `this`.
 *
 * @module
 */
import { PathError, type Reason } from "./FileTreeError.js"
import { type Result, resultFailure, resultSuccess } from "./internal/effect/result.js"
import { derivedCalls } from "./internal/path/derived.js"
import { abs2rel, contains, equals, type Objection, rel2abs, resolveWithin } from "./internal/path/relative.js"
import type { Constants, Parts as PathParts, Syntax } from "./internal/path/syntax.js"
import { cygwin as cygwinSyntax } from "./internal/path/syntaxes/cygwin.js"
import { epoc as epocSyntax } from "./internal/path/syntaxes/epoc.js"
import { makeMac as makeMacSyntax } from "./internal/path/syntaxes/mac.js"
import { os2 as os2Syntax } from "./internal/path/syntaxes/os2.js"
import { unix as unixSyntax } from "./internal/path/syntaxes/unix.js"
import { vms as vmsSyntax } from "./internal/path/syntaxes/vms/native.js"
import { vmsUnixReport } from "./internal/path/syntaxes/vms/unixReport.js"
import { win32 as win32Syntax } from "./internal/path/syntaxes/win32.js"
import * as translate from "./internal/path/translate.js"

const SyntaxKey: unique symbol = Symbol("effect-filetree/PathSpec")

// Re-exported, not aliased: a user's declaration files can name only a type that a public module exports itself.
export type { Parts as PathParts, SyntaxName as Name } from "./internal/path/syntax.js"

/** The options of `splitPath` and `joinPath`. */
export interface NoFileOptions {
  /** Takes the last name to be a directory, even if no separator follows it. */
  readonly noFile?: boolean | undefined
}

/** The functions and constants for one system's paths. */
export interface PathSpec extends Constants {
  /** Internal: not part of the API. */
  readonly [SyntaxKey]: Syntax

  /** Drops extra separators and `.`. It keeps `x/..`, since `x` may be a link; only Windows and VMS collapse that. */
  readonly canonPath: (path: string) => string
  /** Whether a path starts at a root. */
  readonly isAbsolute: (path: string) => boolean
  /** Joins directories. An empty first part is the root, except on VMS. */
  readonly catDir: (...parts: ReadonlyArray<string>) => string
  /** Joins directories and a file name, which comes last. */
  readonly catFile: (...parts: ReadonlyArray<string>) => string
  /** Another name for `catFile`. */
  readonly join: (...parts: ReadonlyArray<string>) => string
  /** Cuts a path into its volume, directories and file. */
  readonly splitPath: {
    (path: string, options?: NoFileOptions): PathParts
    (path: string): PathParts
  }
  /** Puts together what `splitPath` cut. */
  readonly catPath: (parts: PathParts) => string
  /** Cuts the `directories` of `splitPath` into names. Some may be empty; `segments` has none. */
  readonly splitDir: (directories: string) => Array<string>
  /** The names without `.`, `..`, `curDir` and `upDir`. */
  readonly noUpwards: (names: Iterable<string>) => Array<string>
  /**
   * The relative path from the directory `base` to `path`, or the absolute `path` if it is on another volume. An empty
   * `base` means `cwd`. Fails with `InvalidArgument` if the answer depends on `cwd`, and that is missing or relative.
   */
  readonly abs2rel: (path: string, base: string, cwd?: string) => Result<string, PathError>
  /**
   * Makes `path` absolute, starting from the directory `base`. An empty `base` means `cwd`. Fails with
   * `InvalidArgument` if the answer depends on `cwd`, and that is missing or relative.
   */
  readonly rel2abs: (path: string, base: string, cwd?: string) => Result<string, PathError>

  /** `canonPath` with each `x/..` collapsed by text. On Windows it also drops double quotes. */
  readonly normalize: (path: string) => string
  /**
   * Appends `extra` to the directory `base`. Either may be empty or relative. If `extra` names another volume, `base`
   * is ignored.
   */
  readonly joinPath: (base: string, extra: string, options?: NoFileOptions) => string
  /** The directory above. A root is its own parent, and the parent of `curDir` is `upDir`. */
  readonly parent: (path: string) => string
  /** The last of the `segments`, or "" if there are none. */
  readonly baseName: (path: string) => string
  /** The extension with its dot, or "": `.gz` for `a.tar.gz`, and "" for `.profile`. */
  readonly extension: (path: string) => string
  /** The path without the `file` of `splitPath`. */
  readonly noFileName: (path: string) => string
  /** The names along a path, without its volume. None is empty, and a step to the parent is `upDir`. */
  readonly segments: (path: string) => Array<string>
  /** Whether two paths are the same once normalized. Ignores case if the syntax is `caseTolerant`. */
  readonly equals: (a: string, b: string) => boolean
  /** Whether `path` is `ancestor` or lies below it. Compares whole names, and treats case as `equals` does. */
  readonly contains: (ancestor: string, path: string) => boolean
  /**
   * Joins `untrusted` to `root`. Fails with `Refused` if `untrusted` is absolute, climbs out of `root`, or names a
   * volume or a device.
   *
   * It checks only the text, so it is not enough before a read, a write or a removal. Using the result follows links,
   * even out of `root`. And for `""` and `a/..` it gives `root` itself. For paths that come from outside, use
   * `ConfinedFileSystem`.
   */
  readonly resolveWithin: (root: string, untrusted: string) => Result<string, PathError>
  /** A relative URL, with each name percent-encoded. */
  readonly toUrl: (relativePath: string) => string
}

const NEEDS_CWD: Objection = { objection: "a working directory is needed, as an absolute cwd" }

const toResult = (
  answer: string | Objection,
  syscall: string,
  path: string,
  reason: Reason
): Result<string, PathError> =>
  typeof answer === "string"
    ? resultSuccess(answer)
    : resultFailure(new PathError({ path, syscall, reason, description: answer.objection }))

const make = (syntax: Syntax): PathSpec => {
  const catFile = (...parts: ReadonlyArray<string>): string => syntax.catFile(parts)
  return {
    [SyntaxKey]: syntax,
    name: syntax.name,
    curDir: syntax.curDir,
    upDir: syntax.upDir,
    rootDir: syntax.rootDir,
    devNull: syntax.devNull,
    caseTolerant: syntax.caseTolerant,
    canonPath: (path = "") => syntax.canonPath(path),
    isAbsolute: syntax.isAbsolute,
    catDir: (...parts) => syntax.catDir(parts),
    catFile,
    join: catFile,
    splitPath: (path: string, options?: NoFileOptions) => syntax.splitPath(path, options?.noFile === true),
    catPath: syntax.catPath,
    splitDir: (directories = "") => syntax.splitDir(directories),
    abs2rel: (path, base, cwd) =>
      toResult(abs2rel(syntax, path, base, cwd) ?? NEEDS_CWD, "abs2rel", path, "InvalidArgument"),
    rel2abs: (path, base, cwd) =>
      toResult(rel2abs(syntax, path, base, cwd) ?? NEEDS_CWD, "rel2abs", path, "InvalidArgument"),
    ...derivedCalls(syntax),
    equals: (a, b) => equals(syntax, a, b),
    contains: (ancestor, path) => contains(syntax, ancestor, path),
    resolveWithin: (root, untrusted) =>
      toResult(resolveWithin(syntax, root, untrusted), "resolveWithin", untrusted, "Refused"),
    toUrl: (relativePath) => translate.toUrl(syntax, relativePath)
  }
}

/** The options of {@link makeVms}. */
export interface VmsOptions {
  /** Print paths in Unix syntax, as `DECC$FILENAME_UNIX_REPORT` does. */
  readonly unixReport?: boolean | undefined
}

/** OpenVMS paths, read in VMS or Unix syntax. */
export const makeVms = (options?: VmsOptions): PathSpec => make(options?.unixReport ? vmsUnixReport : vmsSyntax)

/** The options of {@link makeMac}. */
export interface MacOptions {
  /** The volume that is `rootDir`, with or without its colon. */
  readonly startupVolume?: string | undefined
}

/** Classic Mac OS paths. */
export const makeMac = (options?: MacOptions): PathSpec => make(makeMacSyntax(options?.startupVolume ?? ""))

/** Unix paths, as on Linux and macOS: `/a/b/file`. */
export const unix: PathSpec = /* @__PURE__ */ make(unixSyntax)

/** Windows paths: `C:\a\file`, `C:a`, `\\host\share\a`, `\\?\C:\a`. */
export const win32: PathSpec = /* @__PURE__ */ make(win32Syntax)

/** Classic Mac OS paths, with no startup volume: `HD:a:file`, `:a:file`. */
export const mac: PathSpec = /* @__PURE__ */ makeMac()

/** OpenVMS paths, printed in VMS syntax: `node::device:[a.b]name.type;1`. */
export const vms: PathSpec = /* @__PURE__ */ makeVms()

/** OS/2 and DOS paths: `C:/a/file`. */
export const os2: PathSpec = /* @__PURE__ */ make(os2Syntax)

/** Cygwin paths: `/a/file`, `//host/share`, `C:/a`. */
export const cygwin: PathSpec = /* @__PURE__ */ make(cygwinSyntax)

/** Epoc paths: `C:/a/file`, `?:/a`. */
export const epoc: PathSpec = /* @__PURE__ */ make(epocSyntax)

const BY_PLATFORM: ReadonlyMap<string, PathSpec> = new Map([
  ["win32", win32],
  ["MSWin32", win32],
  ["NetWare", win32],
  ["symbian", win32],
  ["mac", mac],
  ["MacOS", mac],
  ["vms", vms],
  ["VMS", vms],
  ["os2", os2],
  ["dos", os2],
  ["cygwin", cygwin],
  ["epoc", epoc]
])

/** The syntax for Node's `process.platform`, Perl's `$^O` or a {@link Name}. `darwin` and unknown names give `unix`. */
export const forPlatform = (name: string): PathSpec => BY_PLATFORM.get(name) ?? unix

/** The same path in another syntax, or `InvalidPath` if that syntax cannot spell it. */
export const convert = (path: string, from: PathSpec, to: PathSpec): Result<string, PathError> =>
  toResult(translate.convert(path, from[SyntaxKey], to[SyntaxKey]), "convert", path, "InvalidPath")
