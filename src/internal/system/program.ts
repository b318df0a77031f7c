/**
 * A program is a plain generator that yields system calls. The same program runs on callbacks, on effects, or
 * synchronously in memory and in a worker thread, so each rule of an operation is written once.
 */
import { directoryOf } from "../path/spelling.js"
import type { Arguments, CallName, Calls, Result } from "./calls.js"
import { codeOf, Errno, failedWith } from "./errno.js"

/** The system's name for a call, as errors give it, where that differs. */
const SYSCALLS: Partial<Record<CallName, string>> = {
  sameContent: "read",
  readfile: "read",
  pin: "open",
  create: "open",
  unpin: "close",
  fchmod: "chmod",
  fchown: "chown"
}

/** Describes what was thrown. An errno says it all, and its message would show an address instead of a path. */
export const errnoOfThrown = (syscall: string, thrown: unknown): Errno => {
  if (thrown instanceof Errno) return new Errno(syscall, thrown.code, thrown.cause, thrown.diagnosis)
  const code = codeOf(thrown)
  return new Errno(syscall, code, code === undefined ? thrown : undefined)
}

/** As `errnoOfThrown`, for one of a driver's calls. */
export const errnoOf = (name: CallName, thrown: unknown): Errno => errnoOfThrown(SYSCALLS[name] ?? name, thrown)

/** A request for one system call. */
export interface Call<Name extends CallName = CallName> {
  readonly name: Name
  readonly args: Arguments<Name>
}

/** A request for several calls or programs, at most `width` at once. */
export interface Fork {
  readonly name: "fork"
  readonly parts: ReadonlyArray<Call | Program<unknown>>
  readonly width: number
}

/** Steps that end in an `A`. */
export type Program<A> = Generator<Call | Fork, A, unknown>

// A generator has one type for all that is sent into it. These casts state what every runner sends.

const isStale = (outcome: unknown): outcome is Errno => outcome instanceof Errno && outcome.code === "ESTALE"

/** The calls whose path need not exist, though its directory must. */
const MAKING: ReadonlyArray<CallName> = ["mkdir", "create", "open", "symlink"]

/**
 * NFS says ESTALE of a directory that another client has removed, where a disk says ENOENT. It says the same of a
 * whole share that has been withdrawn, which must not pass for empty. Looking the path up anew tells the two apart.
 */
function* explainStale({ name, args }: Call, stale: Errno): Program<Errno> {
  const path = args[name === "symlink" ? 1 : 0]
  if (typeof path !== "string") return stale
  const real = yield { name: "realpath", args: [MAKING.includes(name) ? directoryOf("unix", path) : path] }
  // The client resolves a path from its cache, and asks the server only for a status.
  const found = typeof real === "string" ? yield { name: "lstat", args: [real] } : real
  return failedWith(found, "ENOENT") ? new Errno(stale.syscall, "ENOENT") : stale
}

/** Makes one system call. */
export function* call<Name extends CallName>(name: Name, ...args: Arguments<Name>): Program<Result<Name> | Errno> {
  const outcome = (yield { name, args }) as Result<Name> | Errno
  return isStale(outcome) ? yield* explainStale({ name, args }, outcome) : outcome
}

/** The program that makes no call. */
// oxlint-disable-next-line require-yield
export function* given<A>(value: A): Program<A> {
  return value
}

/** Runs programs side by side where the driver can, and gives their results in order. */
export function* all<A>(programs: ReadonlyArray<Program<A>>, width: number): Program<Array<A>> {
  return (yield { name: "fork", parts: programs, width }) as Array<A>
}

/** As `all`, for programs of different types. */
export function* together<Results extends ReadonlyArray<unknown>>(
  programs: { readonly [Index in keyof Results]: Program<Results[Index]> },
  width: number
): Program<Results> {
  return (yield { name: "fork", parts: programs, width }) as Results
}

/** Makes one kind of call many times. It is `all` over `call`, without the cost of a generator for each. */
export function* each<Name extends CallName>(
  name: Name,
  argumentLists: ReadonlyArray<Arguments<Name>>,
  width: number
): Program<Array<Result<Name> | Errno>> {
  // Here and below a loop, since the arrays that `map` gives vary in kind, and V8 then discards compiled code.
  const parts: Array<Call> = []
  for (const args of argumentLists) parts.push({ name, args })
  const outcomes = (yield { name: "fork", parts, width }) as Array<Result<Name> | Errno>
  if (!outcomes.some(isStale)) return outcomes
  for (const [index, part] of parts.entries()) {
    if (isStale(outcomes[index])) outcomes[index] = yield* explainStale(part, outcomes[index])
  }
  return outcomes
}

/** One driver's way of making calls, each giving a `Reply`. */
export type CallTable<Reply> = { readonly [Name in CallName]: (...args: Arguments<Name>) => Reply }

/** Makes a requested call, which the table must have. */
export const dispatch = <Reply, Name extends CallName>(
  calls: Partial<CallTable<Reply>>,
  { name, args }: Call<Name>
): Reply => {
  const make: CallTable<Reply>[Name] | undefined = calls[name]
  if (make === undefined) throw new Errno(name, "ENOSYS")
  return make(...args)
}

const perform = (calls: Partial<Calls>, request: Call): unknown => {
  try {
    return dispatch<unknown, CallName>(calls, request)
  } catch (thrown) {
    return errnoOf(request.name, thrown)
  }
}

const performAll = (calls: Partial<Calls>, { parts }: Fork): Array<unknown> => {
  const results: Array<unknown> = []
  for (const part of parts) results.push("args" in part ? perform(calls, part) : runSync(calls, part))
  return results
}

/** Runs a program to its end on synchronous calls. */
export const runSync = <A>(calls: Partial<Calls>, program: Program<A>): A => {
  let step = program.next()
  while (!step.done) {
    const request = step.value
    step = program.next(request.name === "fork" ? performAll(calls, request) : perform(calls, request))
  }
  return step.value
}

/** Programs that stand in for calls. The calls that they make themselves go straight to the driver. */
export type Interceptors = {
  readonly [Name in CallName]?: (...args: Arguments<Name>) => Program<Result<Name> | Errno>
}

const standInFor = <Name extends CallName>(
  interceptors: Interceptors,
  { name, args }: Call<Name>
): Program<unknown> | undefined => interceptors[name]?.(...args)

const interceptParts = (interceptors: Interceptors, fork: Fork): Fork => ({
  ...fork,
  parts: fork.parts.map((part) =>
    "args" in part ? (standInFor(interceptors, part) ?? part) : intercept(interceptors, part)
  )
})

/** `program`, with each call that has an interceptor replaced by it, also inside forks. */
export function* intercept<A>(interceptors: Interceptors, program: Program<A>): Program<A> {
  let step = program.next()
  while (!step.done) {
    const request = step.value
    if (request.name === "fork") step = program.next(yield interceptParts(interceptors, request))
    else {
      const standIn = standInFor(interceptors, request)
      step = program.next(standIn === undefined ? yield request : yield* standIn)
    }
  }
  return step.value
}
