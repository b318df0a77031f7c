/**
 * A driver's call that takes several of Node's is written once, as a generator of steps. It runs synchronously in a
 * worker thread, and on callbacks elsewhere. A step that fails throws in the generator.
 */
import * as fs from "node:fs"
import { codeOf } from "../../system/errno.js"
import { awaitBuffer, CHUNK_SIZE, type Extent, takeBuffer } from "../../system/regularFiles.js"
import { addressOf } from "./anchor.js"
import { isLocal, type Turnstile } from "./remoteMounts.js"

/**
 * The next run of data at or after a position in an open file. If only a hole is left, it starts at the file's end.
 * Undefined if that cannot be told. It moves the file's offset.
 */
export type FindData = (descriptor: number, position: number) => Extent | undefined

/** As `FindData`, later. It never rejects. */
export type AskForData = (...args: Parameters<FindData>) => Promise<Extent | undefined>

/** The functions of `node:fs` that a step may call, in the forms that are used, and two that it lacks. */
interface NodeCalls {
  findData: FindData
  borrowBuffer(): ArrayBufferLike
  open(path: fs.PathLike, flags: number, mode: number): number
  close(descriptor: number): void
  read(descriptor: number, buffer: Buffer, offset: number, length: number, position: number | null): number
  write(descriptor: number, buffer: Uint8Array, offset: number, length: number, position: number): number
  ftruncate(descriptor: number, size: number): void
  fsync(descriptor: number): void
  fchmod(descriptor: number, mode: number): void
  chmod(path: fs.PathLike, mode: number): void
  lstat(path: fs.PathLike, options: { readonly bigint: true }): fs.BigIntStats
  stat(path: fs.PathLike, options: { readonly bigint: true }): fs.BigIntStats
  realpath(path: fs.PathLike, encoding: "buffer"): Buffer
  realpathNative(path: fs.PathLike, encoding: "buffer"): Buffer
  fstat(descriptor: number, options: { readonly bigint: true }): fs.BigIntStats
  copyFile(from: fs.PathLike, to: fs.PathLike, flags: number): void
  link(from: fs.PathLike, to: fs.PathLike): void
  unlink(path: fs.PathLike): void
}

const SYNCHRONOUS: Omit<NodeCalls, "findData"> = {
  borrowBuffer: () => takeBuffer() ?? new ArrayBuffer(CHUNK_SIZE),
  open: fs.openSync,
  close: fs.closeSync,
  read: fs.readSync,
  write: fs.writeSync,
  ftruncate: fs.ftruncateSync,
  fsync: fs.fsyncSync,
  fchmod: fs.fchmodSync,
  chmod: fs.chmodSync,
  lstat: fs.lstatSync,
  stat: fs.statSync,
  realpath: fs.realpathSync,
  realpathNative: fs.realpathSync.native,
  fstat: fs.fstatSync,
  copyFile: fs.copyFileSync,
  link: fs.linkSync,
  unlink: fs.unlinkSync
}

interface NodeRequest {
  readonly name: keyof NodeCalls
  readonly args: ReadonlyArray<unknown>
}

/** Steps that end in an `A`. */
export type Steps<A> = Generator<NodeRequest, A, unknown>

/** Calls one of Node's functions. */
export function* step<Name extends keyof NodeCalls>(
  name: Name,
  ...args: Parameters<NodeCalls[Name]>
): Steps<ReturnType<NodeCalls[Name]>> {
  // A generator has one type for all that is sent into it. Both runners send the function's result.
  return (yield { name, args }) as ReturnType<NodeCalls[Name]>
}

/** Gives undefined in the place of a failure that `isExpected`. */
export function* tolerating<A>(isExpected: (error: unknown) => boolean, steps: Steps<A>): Steps<A | undefined> {
  try {
    return yield* steps
  } catch (error) {
    if (isExpected(error)) return undefined
    throw error
  }
}

/** Tidies up after a failure, which a second one must not hide. */
export const quietly = (steps: Steps<void>): Steps<void> => tolerating((error) => codeOf(error) !== undefined, steps)

/** Runs steps synchronously. */
export const runSteps = <A>(steps: Steps<A>, findData: FindData = () => undefined): A => {
  let next = steps.next()
  while (!next.done) {
    const { name, args } = next.value
    let result: unknown
    try {
      result = Reflect.apply(name === "findData" ? findData : SYNCHRONOUS[name], undefined, args)
    } catch (error) {
      next = steps.throw(error)
      continue
    }
    next = steps.next(result)
  }
  return next.value
}

const start = (
  request: (...args: never) => void,
  args: ReadonlyArray<unknown>,
  done: (error: unknown, result?: unknown) => void
): void => {
  try {
    Reflect.apply(request, undefined, [...args, done])
  } catch (refusal) {
    done(refusal)
  }
}

/** An open file on a local mount has its inode in memory, so its status is not worth a trip to the pool. */
const fstatAtOnce = (args: ReadonlyArray<unknown>, done: (error: unknown, result?: unknown) => void): void => {
  let stats: unknown
  try {
    stats = Reflect.apply(fs.fstatSync, undefined, args)
  } catch (error) {
    return done(error)
  }
  done(null, stats)
}

/** Runs steps on Node's thread pool, and calls back once. With a `turnstile`, each step waits there. */
export const startSteps =
  <A>(steps: Steps<A>, askForData?: AskForData) =>
  (done: (error: unknown, value?: A) => void, turnstile?: Turnstile): void => {
    const resume = (error: unknown, result?: unknown): void => {
      let next: IteratorResult<NodeRequest, A>
      try {
        next = error ? steps.throw(error) : steps.next(result)
      } catch (failure) {
        return done(failure)
      }
      if (next.done) return done(null, next.value)
      const { name, args } = next.value
      if (name === "borrowBuffer") return awaitBuffer((buffer) => resume(null, buffer))
      if (name === "findData") {
        if (askForData === undefined) return resume(null)
        return void Reflect.apply(askForData, undefined, args).then((extent: unknown) => resume(null, extent))
      }
      const request = name === "realpathNative" ? fs.realpath.native : fs[name]
      if (name === "fstat" && isLocal(addressOf(Number(args[0])))) return fstatAtOnce(args, resume)
      if (turnstile === undefined) return start(request, args, resume)
      turnstile.pass(() =>
        start(request, args, (failure, value) => {
          turnstile.leave()
          resume(failure, value)
        })
      )
    }
    resume(null)
  }
