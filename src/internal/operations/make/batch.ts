/** Making many directories level by level, so that one which they share costs one call. */
import { all, call, type Program } from "../../driver/program.js"
import { Errno } from "../../errors/errno.js"
import { type Failure, failureOf } from "../../errors/failure.js"
import { wordsFor } from "../../errors/reason.js"
import { type Attempt, attemptAll, makeWithParents, type MakeState } from "./chain.js"

/** A directory that a path needs. */
export interface Request {
  /** The path to charge a failure to. */
  readonly path: string
  readonly directory: string
  /** The directory's `prefixesOf`. */
  readonly prefixes: ReadonlyArray<string>
}

/** Charges a failure to the path that was asked for, and names the place where it lies. */
const chargeTo = ({ path, directory, prefixes }: Request, failure: Failure, taken: boolean): Failure => {
  if (path === directory && failure.path === prefixes.at(-1)) {
    return taken ? failureOf(path, new Errno("mkdir", "EEXIST")) : { ...failure, path }
  }
  return { ...failure, path, description: `at "${failure.path}", ${failure.description ?? wordsFor(failure.reason)}` }
}

/** The deepest level that all requests share. Work starts there, since most of what is above it will exist. */
const sharedLevel = (requests: ReadonlyArray<Request>): number => {
  const first = requests[0]?.prefixes ?? []
  let level = first.length - 1
  for (const { prefixes } of requests) while (level > 0 && prefixes[level] !== first[level]) level--
  return Math.max(0, level)
}

/** Makes the directories at one level of the requests, and gives the failures by path. */
function* makeLevel(
  state: MakeState,
  requests: ReadonlyArray<Request>,
  level: number,
  width: number
): Program<Map<string | undefined, Failure>> {
  const needed = new Map<string, ReadonlyArray<string>>()
  for (const { prefixes } of requests) {
    const path = prefixes[level] ?? ""
    // A parent of our own making needs no second try; if it has gone again, its child will find out.
    if (level === prefixes.length - 1 || !state.made.has(path)) needed.set(path, prefixes)
  }
  const paths = Array.from(needed.keys())
  const attempts = yield* attemptAll(state, paths, width)
  const failuresByPath = new Map<string | undefined, Failure>()
  function* goOn(path: string, attempt: Attempt): Program<void> {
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
export function* makeAll(
  state: MakeState,
  requests: ReadonlyArray<Request>,
  width: number
): Program<Map<Request, Failure>> {
  const failures = new Map<Request, Failure>()
  for (const request of requests.filter(({ prefixes }) => prefixes.length === 0)) {
    const root = yield* call("stat", request.directory)
    if (root instanceof Errno) failures.set(request, failureOf(request.path, root))
  }
  let open = requests.filter(({ prefixes }) => prefixes.length > 0)
  for (let level = sharedLevel(open); open.length > 0; level++) {
    const failuresByPath = yield* makeLevel(state, open, level, width)
    open = open.filter((request) => {
      const failure = failuresByPath.get(request.prefixes[level])
      if (failure !== undefined) failures.set(request, chargeTo(request, failure, state.nameTaken.has(failure)))
      return failure === undefined && request.prefixes.length > level + 1
    })
  }
  return failures
}
