/** Memory, made to stop ahead of each system call of its driver and each call of its methods. */
import { FileSystem } from "@effect/platform"
import { Effect } from "effect"
import { attachedDriver, withDriver } from "../../../src/internal/drivers/driver.js"
import { platformError } from "../../../src/internal/effect/index.js"
import { Errno } from "../../../src/internal/system/errno.js"
import { errnoOf } from "../../../src/internal/system/program.js"

/** A call that is about to be made. Pins and open files stand as their paths. */
export interface Moment {
  readonly name: string
  readonly paths: ReadonlyArray<string>
}

/** Runs ahead of each call. If it gives an errno name, the call fails with that. */
export type Before = (moment: Moment) => Effect.Effect<string | undefined>

/** Whatever happens, these let go of their descriptor. */
const RELEASES = new Set(["unpin", "close"])

const FILE_METHODS = ["read", "readAlloc", "write", "writeAll", "truncate"]

/** One form for the paths of both syntaxes. */
export const plainPath = (path: string) => path.replaceAll("\\", "/").replace(/^(C:)?\/app\//, "")

/** Commits know each other by the identities of files. With other identities, one is as if in another process. */
const disguised = (result) => {
  if (typeof result?.id === "string") return { ...result, id: `9${result.id}` }
  const statuses = ["status", "original", "copy"].filter((key) => result?.[key]?.id)
  return statuses.reduce((whole, key) => ({ ...whole, [key]: disguised(whole[key]) }), result)
}

function* only(request) {
  return yield request
}

/** A `FileSystem` that runs `before` ahead of each call on `fs`, and the paths of what it holds open. */
export const stepwise = (fs: FileSystem.FileSystem, before: Before, { portable = false, foreign = false } = {}) => {
  const driver = attachedDriver(fs)
  const held = new Map<unknown, string>()
  const addresses = new Map<unknown, string>()

  const pathOf = (argument) => {
    if (typeof argument !== "string") return addresses.get(argument)
    const address = [...addresses.keys()].findLast((known) => `${plainPath(argument)}/`.startsWith(`${known}/`))
    return address === undefined
      ? plainPath(argument)
      : addresses.get(address) + plainPath(argument).slice(address.length)
  }
  const momentOf = (name, args) => ({
    name,
    paths: args.flatMap((argument, index) => ((index === 0 || typeof argument === "string") && pathOf(argument)) || [])
  })

  const make = (request) =>
    Effect.map(
      driver.run(() => only(request)),
      (result) => {
        const [subject] = request.args
        if (RELEASES.has(request.name)) held.delete(subject?.descriptor ?? subject)
        else if (request.name === "pin" || request.name === "open") note(result, pathOf(subject))
        return foreign ? disguised(result) : result
      }
    )
  const note = (opened, path) => {
    if (opened instanceof Errno) return
    held.set(opened.descriptor ?? opened, path)
    addresses.set(opened, path)
    if (opened.address !== undefined) addresses.set(plainPath(opened.address), path)
  }

  const perform = (request) =>
    Effect.flatMap(before(momentOf(request.name, request.args)), (code) => {
      if (code === undefined) return make(request)
      const errno = errnoOf(request.name, { code })
      return RELEASES.has(request.name) ? Effect.as(make(request), errno) : Effect.succeed(errno)
    })

  // The parts of a fork run one after another, as in memory, so that a moment has the same number on every run.
  const interpret = (program, reply?) => {
    const { done, value } = program.next(reply)
    if (done) return Effect.succeed(value)
    const replied =
      value.name === "fork"
        ? Effect.forEach(value.parts, (part) => ("args" in part ? perform(part) : interpret(part)))
        : perform(value)
    return Effect.flatMap(replied, (next) => interpret(program, next))
  }

  const ahead = (name, args, effect) =>
    Effect.suspend(() =>
      Effect.flatMap(before(momentOf(name, args)), (code) =>
        code === undefined ? effect() : Effect.fail(platformError({ kind: "Unknown", method: name, cause: { code } }))
      )
    )

  const fileOf = (file, path) => ({
    ...file,
    stat: ahead("fstat", [path], () => file.stat),
    sync: ahead("fsync", [path], () => file.sync),
    ...Object.fromEntries(
      FILE_METHODS.map((name) => [name, (...args) => ahead(name, [path], () => file[name](...args))])
    )
  })

  const methodsOf = (own) => {
    const names = Object.keys(own).filter(
      (name) => typeof own[name] === "function" && !/^(watch|stream|sink)$/.test(name)
    )
    const methods = Object.fromEntries(
      names.map((name) => [
        name,
        (...args) => ahead(name, args.slice(0, /^write/.test(name) ? 1 : 2), () => own[name](...args))
      ])
    )
    const open = (path, options) =>
      Effect.acquireRelease(
        Effect.tap(methods.open(path, options), (file) => Effect.sync(() => held.set(file, path))),
        (file) => Effect.sync(() => held.delete(file))
      ).pipe(Effect.map((file) => fileOf(file, path)))
    return FileSystem.make({ ...own, ...methods, open })
  }

  const run = (start) => Effect.uninterruptible(Effect.suspend(() => interpret(start())))
  const addressing = { ...driver.addressing, fileSystem: methodsOf(driver.addressing.fileSystem) }
  return { fileSystem: portable ? methodsOf(fs) : withDriver(methodsOf(fs), { ...driver, addressing, run }), held }
}
