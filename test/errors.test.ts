import { expect, it } from "@effect/vitest"
import { Effect, Schema, Stream, Tracer } from "effect"
import * as FileTree from "../src/FileTree.js"
import * as Errors from "../src/FileTreeError.js"
import * as Memory from "../src/MemoryFileSystem.js"

const failure = (path: string, reason: Errors.Reason = "Busy") =>
  new Errors.PathError({ path, syscall: "unlink", reason, code: "EBUSY" })

// What users have stored. These texts must decode in every later release.
const PATH =
  '{"path":"a","syscall":"mkdir","reason":"NoSpace","code":"ENOSPC","description":"why","cause":{"name":"Error","message":"m"},"_tag":"PathError"}'
const STORED = [
  PATH,
  `{"failures":[${PATH}],"created":["x"],"_tag":"MakePathError"}`,
  `{"failures":[${PATH}],"touched":["x"],"_tag":"TouchPathError"}`,
  `{"failures":[${PATH}],"report":{"removed":1,"skipped":["s"],"paths":["p"]},"_tag":"RemoveTreeError"}`,
  `{"failures":[${PATH}],"copied":2,"_tag":"CopyTreeError"}`
]

it.each(STORED)("decodes and encodes %s", (text) => {
  const schema = Schema.parseJson(Errors.FileTreeError)
  const error = Schema.decodeSync(schema)(text)
  expect(error).toBeInstanceOf(Errors[JSON.parse(text)._tag])
  expect(Errors.failuresOf(error)).toEqual([Schema.decodeSync(schema)(PATH)])
  expect(error.message).toContain('Cannot create directory "a": why (ENOSPC)')
  expect(JSON.parse(Schema.encodeSync(schema)(error))).toEqual(JSON.parse(text))
  expect(Schema.decodeSync(schema)(JSON.stringify(error)).message).toBe(error.message)
})

it("a message lists the first failures, counts the rest, and escapes control characters", () => {
  const failures = ["a\nb", "\u001b[2J", "\u202e", "\udcf6", "é😀", "f", "g"].map((path) => failure(path))
  expect(new Errors.CopyTreeError({ failures, copied: 1 }).message.split("\n")).toEqual([
    "copyTree had 7 failures (1 entry copied):",
    ...["a\\nb", "\\u001b[2J", "\\u202e", "\\udcf6", "é😀"].map(
      (path) => `  Cannot remove "${path}": it is busy (EBUSY)`
    ),
    "  and 2 more"
  ])
})

it("a removal's heading names no call, since three calls share the error", () => {
  const error = new Errors.RemoveTreeError({ failures: [failure("a")], report: { removed: 2, skipped: [], paths: [] } })
  expect(error.message).toMatch(/^The removal had 1 failure \(2 entries removed\):/)
})

it("an error is transient when some failure is", () => {
  const transient = (...reasons) =>
    Errors.isTransient(
      new Errors.MakePathError({ failures: reasons.map((reason) => failure("a", reason)), created: [] })
    )
  expect([transient("Busy"), transient("TooManyOpenFiles"), transient("NoSpace", "NotEmpty")]).toEqual([
    true,
    true,
    true
  ])
  expect(transient("PermissionDenied", "Refused", "Changed", "Unknown")).toBe(false)
})

it.effect("every operation has a span", () =>
  Effect.gen(function* () {
    const names = []
    const base = yield* Effect.tracer
    const tracer = Tracer.make({
      context: base.context,
      span: (...args) => {
        const span = base.span(...args)
        names.push(span.name)
        return span
      }
    })
    const calls = {
      makePath: ["a"],
      ensureDirectory: ["a"],
      makeParent: ["a/f"],
      makePathScoped: ["s"],
      touchPath: ["a/f"],
      touch: ["a/f"],
      writeAtomic: ["a/f", ""],
      copyFile: ["a/f", "a/g"],
      copyTree: ["a", "b"],
      move: ["b", "c"],
      removeTree: ["c"],
      prunePath: ["a"]
    }
    const effects = Object.entries(calls).map(([name, args]) => FileTree[name](...args))
    yield* Effect.withTracer(Effect.scoped(Effect.all([...effects, Stream.runDrain(FileTree.walk("a"))])), tracer)
    expect(names).toEqual([...Object.keys(calls), "walk"].map((name) => `FileTree.${name}`))
  }).pipe(Effect.provide(Memory.layer))
)
