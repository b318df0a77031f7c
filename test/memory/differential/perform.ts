/** Performs steps on any `FileSystem`, and describes each outcome as plain data. */
import type { FileSystem } from "@effect/platform"
import type { PlatformError } from "@effect/platform/Error"
import { Effect, Exit, Option, Scope, Stream } from "effect"
import { fieldsOf } from "../../../src/internal/effect/index.js"
import { isEffect4 } from "../../support/line.js"
import type { Arena } from "./arena.js"
import { type Step, STRANGER } from "./script.js"

const bytes = (text: string) => new TextEncoder().encode(text)

/** Scripts set times in 1970. Any other comes from a clock. */
const timeOf = (time: Option.Option<Date>) =>
  Option.map(time, (date) => (date.getFullYear() < 2000 ? date.getTime() : "from the clock"))

const describeInfo = ({ type, mode, nlink, uid, gid, size, atime, mtime }: FileSystem.File.Info) => ({
  type,
  mode: mode.toString(8),
  nlink,
  uid,
  gid,
  size: type === "File" ? size : undefined,
  atime: timeOf(atime),
  mtime: timeOf(mtime)
})

export const describeError = (error: PlatformError) => {
  const { kind, method, cause, syscall, description, pathOrDescriptor } = fieldsOf(error)
  const code = (cause as NodeJS.ErrnoException | undefined)?.code
  // Effect 4's Node layer drops the cause of a bad argument.
  if (kind === "BadArgument") return { kind, method, code: isEffect4 ? undefined : code }
  return {
    kind,
    method,
    code,
    syscall,
    // Node's own refusals, and the platform's, are worded differently here.
    description: /^E[A-Z]+:/.test(description ?? "") ? description : undefined,
    subject: typeof pathOrDescriptor === "number" ? "a descriptor" : pathOrDescriptor
  }
}

export const makePerformer = (fs: FileSystem.FileSystem, arena: Arena, scope: Scope.Scope) => {
  const slots = new Map<number, { file: FileSystem.File; scope: Scope.CloseableScope }>()
  const idOf = (who: string, own: number) => (who === "keep" ? -1 : who === "self" ? own : STRANGER)

  const onFile = (step: Exclude<Step, { path: string }>): Effect.Effect<unknown, PlatformError> => {
    const slot = slots.get(step.slot)
    if (slot === undefined) return Effect.void
    const { file } = slot
    switch (step.op) {
      case "close":
        slots.delete(step.slot)
        return Scope.close(slot.scope, Exit.void)
      case "read": {
        const buffer = new Uint8Array(step.size).fill(7)
        return Effect.map(file.read(buffer), (count) => [count, ...buffer])
      }
      case "readAlloc":
        return Effect.map(
          file.readAlloc(step.size),
          Option.map((read) => [...read])
        )
      case "readAt":
        return Effect.map(
          file.readAlloc(step.size, { position: BigInt(step.position) }),
          Option.map((read) => [...read])
        )
      case "seekBack":
        return file.seek(-BigInt(step.size), "current")
      case "write":
        return file.write(bytes(step.text))
      case "writeAll":
        return file.writeAll(bytes(step.text))
      case "seek":
        return file.seek(BigInt(step.size), step.from)
      case "ftruncate":
        return file.truncate(step.size)
      case "fstat":
        return Effect.map(file.stat, describeInfo)
      case "sync":
        return file.sync
    }
  }

  return (step: Step): Effect.Effect<unknown, PlatformError> => {
    if (!("path" in step)) return onFile(step)
    const path = arena.spell(step.path)
    const mode = "mode" in step && step.mode !== undefined ? { mode: step.mode } : {}
    switch (step.op) {
      case "access":
        return fs.access(path, step)
      case "exists":
      case "readLink":
      case "realPath":
        return fs[step.op](path)
      case "chmod":
        return fs.chmod(path, step.mode)
      case "chown":
        return fs.chown(path, idOf(step.uid, arena.player.uid), idOf(step.gid, arena.player.gid))
      case "copy":
        return fs.copy(path, arena.spell(step.to), step)
      case "copyFile":
      case "link":
      case "rename":
        return fs[step.op](path, arena.spell(step.to))
      case "makeDirectory":
        // Node hands back the first directory that it made, which the interface does not promise.
        return Effect.asVoid(fs.makeDirectory(path, { recursive: step.recursive, ...mode }))
      case "readDirectory":
        return fs.readDirectory(path, { recursive: step.recursive })
      case "readFile":
        return Effect.map(fs.readFile(path), (read) => [...read])
      case "remove":
        return fs.remove(path, step)
      case "stat":
        return Effect.map(fs.stat(path), describeInfo)
      case "lstat":
        return Effect.map(fs.lstat(path), describeInfo)
      case "readDirectoryEntries":
        return fs.readDirectoryEntries(path)
      case "glob":
        // It reads several directories at once, so chance picks the failure that it reports. A root's refusal has to show.
        return Effect.catchIf(
          fs.glob(step.pattern, { root: path }),
          (error) => describeError(error).code !== "ENOTCAPABLE",
          () => Effect.succeed("failed")
        )
      case "symlink":
        return fs.symlink(arena.spell(step.target), path)
      case "truncate":
        return fs.truncate(path, step.size)
      case "utimes":
        return fs.utimes(path, step.atime, new Date(step.mtime * 1000))
      case "writeFile":
        return fs.writeFileString(path, step.text, { ...(step.flag && { flag: step.flag }), ...mode })
      case "stream":
        return fs.stream(path, { offset: step.offset, bytesToRead: step.bytesToRead, chunkSize: 4 }).pipe(
          Stream.map((chunk) => [...chunk]),
          Stream.runCollect,
          Effect.map((chunks) => [...chunks])
        )
      case "sink":
        return Stream.run(Stream.make(bytes("<"), bytes(step.text)), fs.sink(path, { flag: step.flag }))
      case "open":
      case "openNoFollow":
        return Effect.gen(function* () {
          const own = yield* Scope.fork(scope, { _tag: "Sequential" })
          const file = yield* Scope.extend(
            fs.open(path, { flag: step.flag, ...mode, noFollow: step.op !== "open" }),
            own
          )
          slots.set(step.slot, { file, scope: own })
        })
    }
  }
}
