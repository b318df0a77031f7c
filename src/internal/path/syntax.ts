/** What a system must say about its paths. Every other call is derived from this. */
import type { Route } from "./route.js"

/** The systems whose paths are known. */
export type SyntaxName = "unix" | "win32" | "mac" | "vms" | "os2" | "cygwin" | "epoc"

/** A path cut in three, as `splitPath` gives it. Any part may be empty. */
export interface Parts {
  readonly volume: string
  readonly directories: string
  readonly file: string
}

/** The fixed facts of one system. */
export interface Constants {
  /** Which system this is. */
  readonly name: SyntaxName
  /** The current directory. */
  readonly curDir: string
  /** The parent directory. */
  readonly upDir: string
  /** The root directory. */
  readonly rootDir: string
  /** The null device. */
  readonly devNull: string
  /** Whether names that differ only in case are one name. */
  readonly caseTolerant: boolean
}

/** One system's rules. No member throws, and each takes time linear in its input. */
export interface Syntax extends Constants {
  readonly canonPath: (path: string) => string
  readonly isAbsolute: (path: string) => boolean
  readonly catDir: (parts: ReadonlyArray<string>) => string
  readonly catFile: (parts: ReadonlyArray<string>) => string
  readonly splitPath: (path: string, noFile: boolean) => Parts
  readonly catPath: (parts: Parts) => string
  readonly splitDir: (directories: string) => Array<string>

  /** Reads a path as `canonPath` understands it. The empty path is the working directory. */
  readonly parse: (path: string) => Route
  /** Spells a route in canonical form. */
  readonly print: (route: Route) => string
  /** Equal for two spellings of one name, or of one volume. */
  readonly keyOf: (name: string) => string
  /** What follows a name to show that it is a directory's, where `print` does not show it. */
  readonly directoryMark: string

  /** Rewrites what the derived calls look through and File::Spec's calls do not. */
  readonly unify?: (path: string) => string
  /** Why a name would reach something other than an entry of its directory. */
  readonly hazardOf?: (name: string) => string | undefined
  /** Whether a name that is no hazard still cannot be stored as it is. */
  readonly isIllegal?: (name: string) => boolean
  /** Where the usual rule for an extension does not hold. */
  readonly extensionOf?: (name: string) => string
  /** Turns a file that is a directory's entry into that directory, and leaves any other route alone. */
  readonly enter?: (route: Route) => Route
  /** The volume of a rooted path that names none, where it has a fixed name. */
  readonly defaultVolume?: string
  /** To and from the common form: names without escapes, and volumes that Unix would mount as names under the root. */
  readonly portable?: { readonly from: (route: Route) => Route; readonly to: (route: Route) => Route }

  /** The answer of `abs2rel`, for the cases that the syntax can settle without parsing. */
  readonly quickRelative?: (path: string, base: string) => string | undefined

  /** A rooted path that names no volume is on the working directory's. */
  readonly borrowsVolume?: boolean
  /** The first name under the root is a volume, so no relative path leads out of it. */
  readonly topNamesAreVolumes?: boolean
  /** `abs2rel` collapses its base before it looks for shared names. */
  readonly collapsesBase?: boolean
  /** `abs2rel` shares only names of the same case, as parts of the tree may tell cases apart. */
  readonly relatesExactly?: boolean
}
