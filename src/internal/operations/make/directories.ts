/**
 * Making directories and the missing ones above them. Many are made level by level, so a shared one costs one call.
 */
import type { BriefTask } from "../../drivers/driver.js"
import { childOf, directoryOf, isDots, prefixesOf, rootOf, splitLast, type Style } from "../../path/spelling.js"
import type { Status } from "../../system/calls.js"
import { Errno, failedWith, wordsFor } from "../../system/errno.js"
import { changed, type Failure, failureOf, lostTrack } from "../../system/failure.js"
import { type Known, withPin } from "../../system/pins.js"
import { all, call, each, type Program } from "../../system/program.js"

/** New directories with their identities, so that they can be found again safely. Parents come first. */
export type Tracked = Map<string, Known>

/** A directory that a path needs. */
export interface Wanted {
  /** The path to report a failure for. */
  readonly path: string
  readonly directory: string
}

/** The directories that hold some paths. */
export const parentsOf = (style: Style, paths: ReadonlyArray<string>): Array<Wanted> =>
  paths.map((path) => ({ path, directory: directoryOf(style, path) }))

/** Some directories to make. */
export interface Making {
  readonly style: Style
  readonly mode: number
  readonly width: number
  readonly wanted: ReadonlyArray<Wanted>
  /** Those of their parents that the call's earlier steps have made. */
  readonly madeBefore?: ReadonlySet<string> | undefined
  /** Takes the new directories, and holds those of the call's earlier steps. */
  readonly tracked: Tracked | undefined
}

interface MakeState extends Pick<Making, "style" | "mode" | "tracked" | "madeBefore"> {
  /** The new directories by `keyOf` their path, in the order in which they were first made. */
  readonly made: Map<string, string>
  /** The failures that mean that a name belongs to something other than a directory. */
  readonly nameTaken: Set<Failure>
}

/** The same for two spellings that differ only in `.` and in repeated separators. */
const keyOf = (style: Style, path: string): string => {
  const slashed = style === "win32" ? path.replaceAll("\\", "/") : path
  const isTidy = !/[./]\//.test(slashed)
  return isTidy ? slashed : slashed.replace(/(?<=^|\/)\.\/+|(?<=[^/]\/)\/+/g, "")
}

const record = ({ style, made, tracked }: MakeState, path: string, status: Status | undefined): void => {
  const key = keyOf(style, path)
  made.set(key, path)
  // One that was pruned and made again is there only once.
  tracked?.delete(key)
  if (status !== undefined) tracked?.set(key, { path, address: path, status })
}

/** Makes a directory inside its pinned parent, so that it is never made through a link that has replaced one of ours. */
const mkdirTracked = (state: MakeState, path: string): Program<Failure | Errno | void> => {
  const { style, mode, tracked } = state
  const holder = directoryOf(style, path)
  return withPin<Failure | Errno | void>(holder, "target", function* (parent) {
    const ours = tracked?.get(keyOf(style, holder))?.status
    if (ours !== undefined && ours.id !== parent.status.id) return changed(holder, "mkdir")
    const address = childOf(style, parent.address, splitLast(style, path).name)
    const outcome = yield* call("mkdir", address, mode)
    if (outcome instanceof Errno) return outcome
    const status = yield* call("lstat", address)
    const isOurs = !(status instanceof Errno) && status.type === "Directory"
    record(state, path, isOurs ? status : undefined)
    return isOurs ? undefined : status instanceof Errno ? lostTrack(path, status) : changed(path, "mkdir")
  })
}

/** Why something that is no directory is in the way. An `Errno` if it has gone again. */
function* obstacleAt(state: MakeState, path: string, found: Status | Errno): Program<Failure | Errno> {
  const errno = found instanceof Errno ? new Errno("mkdir", found.code, found.cause) : new Errno("mkdir", "ENOTDIR")
  const link = failedWith(found, "ENOENT") ? yield* call("lstat", path) : undefined
  if (link instanceof Errno || (link !== undefined && link.type !== "SymbolicLink")) return errno
  const failure = { ...failureOf(path, errno), ...(link && { description: "it is a link to nothing" }) }
  state.nameTaken.add(failure)
  return failure
}

/** What a `mkdir` came to. */
type MkdirResult = Failure | Errno | void

/** Tries to make each directory, and records those that are new. */
function* attemptAll(state: MakeState, paths: ReadonlyArray<string>, width: number): Program<Array<MkdirResult>> {
  const { style, mode, tracked } = state
  if (tracked) {
    const attempt = (path: string): Program<MkdirResult> =>
      isDots(splitLast(style, path).name) ? call("mkdir", path, mode) : mkdirTracked(state, path)
    return yield* all(paths.map(attempt), width)
  }
  const outcomes = yield* each(
    "mkdir",
    paths.map((path) => [path, mode]),
    width
  )
  paths.forEach((path, index) => {
    if (outcomes[index] === undefined) record(state, path, undefined)
  })
  return outcomes
}

/** Whether an attempt has left a directory at `path`: undefined if so. An `Errno` means that its parent is missing. */
function* outcomeOf(state: MakeState, path: string, outcome: MkdirResult): Program<Failure | Errno | void> {
  if (!(outcome instanceof Errno)) return outcome
  const errno = new Errno("mkdir", outcome.code, outcome.cause, outcome.diagnosis)
  if (failedWith(errno, "ENOENT")) return errno
  // For a directory that is there, systems also say EROFS, EACCES, EPERM and EISDIR.
  const found = yield* call("stat", path)
  if (!(found instanceof Errno) && found.type === "Directory") return undefined
  return failedWith(errno, "EEXIST") ? yield* obstacleAt(state, path, found) : failureOf(path, errno)
}

/** How often parents are made again. They may be pruned as fast as they are made, and procfs always says ENOENT. */
export const MOST_RETRIES = 8

/**
 * Goes on from a failed attempt at `prefixes[last]`, up only as far as parents are missing, and down again. A failure
 * names the directory where it lies.
 */
function* makeWithParents(
  state: MakeState,
  prefixes: ReadonlyArray<string>,
  last: number,
  failed: MkdirResult
): Program<Failure | undefined> {
  let index = last
  let highest = last
  let retries = 0
  let attempt = failed
  while (true) {
    const path = prefixes[index] ?? ""
    const outcome = yield* outcomeOf(state, path, attempt)
    if (outcome === undefined) index++
    else if (!(outcome instanceof Errno)) return outcome
    else if (index === highest && index > 0) highest = --index
    else if (++retries > MOST_RETRIES) return failureOf(path, outcome)
    else index = Math.max(0, index - 1)
    if (index > last) return undefined
    attempt = (yield* attemptAll(state, prefixes.slice(index, index + 1), 1))[0]
  }
}

interface WantedDirectory extends Wanted {
  readonly prefixes: ReadonlyArray<string>
}

/** Reports a failure for the path that was asked for, and names the place where it lies. */
const failureFor = ({ path, directory, prefixes }: WantedDirectory, failure: Failure, taken: boolean): Failure => {
  if (path === directory && failure.path === prefixes.at(-1)) {
    return taken ? failureOf(path, new Errno("mkdir", "EEXIST")) : { ...failure, path }
  }
  return { ...failure, path, description: `at "${failure.path}", ${failure.description ?? wordsFor(failure.reason)}` }
}

/** The deepest level that all requests share. Work starts there, since most of what is above it will exist. */
const sharedLevel = (requests: ReadonlyArray<WantedDirectory>): number => {
  const first = requests[0]?.prefixes ?? []
  let level = first.length - 1
  for (const { prefixes } of requests) while (level > 0 && prefixes[level] !== first[level]) level--
  return Math.max(0, level)
}

/** Makes the directories at one level of the requests, and gives the failures by path. */
function* makeLevel(
  state: MakeState,
  requests: ReadonlyArray<WantedDirectory>,
  level: number,
  width: number
): Program<Map<string | undefined, Failure>> {
  const needed = new Map<string, ReadonlyArray<string>>()
  for (const { prefixes } of requests) {
    const path = prefixes[level] ?? ""
    // A parent of our own making needs no second try; if it has gone again, its child will find out.
    if (level === prefixes.length - 1 || !(state.made.has(path) || state.madeBefore?.has(path)))
      needed.set(path, prefixes)
  }
  const paths = Array.from(needed.keys())
  const attempts = yield* attemptAll(state, paths, width)
  const failuresByPath = new Map<string | undefined, Failure>()
  function* goOn(path: string, attempt: MkdirResult): Program<void> {
    const failure = yield* makeWithParents(state, needed.get(path) ?? [], level, attempt)
    if (failure !== undefined) failuresByPath.set(path, failure)
  }
  const unfinished: Array<Program<void>> = []
  paths.forEach((path, index) => {
    if (attempts[index] !== undefined) unfinished.push(goOn(path, attempts[index]))
  })
  yield* all(unfinished, width)
  return failuresByPath
}

/** Makes the directories, and gives the failure of each request that failed. */
function* makeAll(
  state: MakeState,
  requests: ReadonlyArray<WantedDirectory>,
  width: number
): Program<Map<WantedDirectory, Failure>> {
  const failures = new Map<WantedDirectory, Failure>()
  for (const request of requests.filter(({ prefixes }) => prefixes.length === 0)) {
    const root = yield* call("stat", request.directory)
    if (root instanceof Errno) failures.set(request, failureOf(request.path, root))
  }
  let open = requests.filter(({ prefixes }) => prefixes.length > 0)
  for (let level = sharedLevel(open); open.length > 0; level++) {
    const failuresByPath = yield* makeLevel(state, open, level, width)
    open = open.filter((request) => {
      const failure = failuresByPath.get(request.prefixes[level])
      if (failure !== undefined) failures.set(request, failureFor(request, failure, state.nameTaken.has(failure)))
      return failure === undefined && request.prefixes.length > level + 1
    })
  }
  return failures
}

/** What a step has done. */
export interface Made {
  /** In the order of the requests, where their spelling shows which are whose parents. */
  readonly created: ReadonlyArray<string>
  readonly failures: ReadonlyArray<readonly [path: string, failure: Failure]>
}

const withPrefixes = (style: Style, wanted: ReadonlyArray<Wanted>): Array<WantedDirectory> =>
  wanted.map(({ path, directory }) => ({ path, directory, prefixes: prefixesOf(style, directory) }))

/** Whether the spelling of some directories shows which are whose parents. */
export const haveOneRoot = (style: Style, wanted: ReadonlyArray<Wanted>): boolean =>
  new Set(wanted.map(({ directory }) => rootOf(style, directory))).size <= 1

/** The new directories, which it takes out of `made`, in the order in which the requests name them. */
const inOrderOf = (style: Style, requests: ReadonlyArray<WantedDirectory>, made: MakeState["made"]): Array<string> => {
  const created: Array<string> = []
  let previous: ReadonlyArray<string> = []
  for (const { prefixes } of requests) {
    prefixes.forEach((path, level) => {
      if (path !== previous[level] && made.delete(keyOf(style, path))) created.push(path)
    })
    previous = prefixes
  }
  return created
}

/** Makes the directories that are wanted. */
export function* makeWanted({ style, mode, width, wanted, tracked, madeBefore }: Making): Program<Made> {
  const state: MakeState = { style, mode, tracked, madeBefore, made: new Map(), nameTaken: new Set() }
  const requests = withPrefixes(style, wanted)
  const failures = Array.from(yield* makeAll(state, requests, width), ([{ path }, failure]) => [path, failure] as const)
  const created = haveOneRoot(style, wanted) ? inOrderOf(style, requests, state.made) : [...state.made.values()]
  return { created, failures }
}

/** Joins the shares of one step. Any of them may have made a parent that they have in common. */
export const joinMade = (style: Style, wanted: ReadonlyArray<Wanted>, shares: ReadonlyArray<Made>): Made => {
  const made = new Map(shares.flatMap(({ created }) => created.map((path) => [keyOf(style, path), path] as const)))
  return {
    created: inOrderOf(style, withPrefixes(style, wanted), made),
    failures: shares.flatMap(({ failures }) => failures)
  }
}

/** One step of making directories. Only this thread can track them. */
export const makeTask: BriefTask<Making, Made> = {
  name: "make",
  program: makeWanted,
  pathsOf: ({ wanted, tracked }) => (tracked ? undefined : wanted.map(({ directory }) => directory)),
  ifLost: ({ wanted }, errno) => ({ created: [], failures: wanted.map(({ path }) => [path, failureOf(path, errno)]) }),
  syscall: "mkdir"
}
