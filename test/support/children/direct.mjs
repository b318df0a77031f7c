// For each case, removes a tree on new worker threads whose `node:ffi` is watched, and perhaps altered.
import { once } from "node:events"
import * as fs from "node:fs"
import { syncBuiltinESMExports } from "node:module"
import threads from "node:worker_threads"
import * as Effect from "effect/Effect"
import * as NodeFileTree from "effect-filetree/NodeFileTree"
import { FileTree } from "./library.mjs"

/** Runs in the thread, before the package's own file. */
const preamble = (file, alteration, unlinks) => {
  const load = process.getBuiltinModule
  const withFunctions = (ffi, replace) => ({
    ...ffi,
    dlopen: (...args) => {
      const { functions } = ffi.dlopen(...args)
      const replaced = Object.entries(replace(functions)).filter(([name]) => name in functions)
      return { functions: { ...functions, ...Object.fromEntries(replaced) } }
    }
  })
  const refused = (ffi) => {
    const { functions } = ffi.dlopen(null, { __errno_location: { return: "pointer", arguments: [] } })
    const errno = functions.__errno_location()
    return () => (ffi.setInt32(errno, 0, 1), -1)
  }
  const alterations = {
    none: (ffi) => ffi,
    missing: () => undefined,
    renamed: ({ dlopen, ...rest }) => ({ ...rest, open: dlopen }),
    "no symbol": (ffi) => ({
      ...ffi,
      dlopen: (library, signatures) =>
        ffi.dlopen(library, { ...signatures, no_such_function: Object.values(signatures)[0] })
    }),
    "signatures ignored": (ffi) => withFunctions(ffi, () => ({ abs: () => undefined })),
    "pointer to a copy": (ffi) => ({ ...ffi, getRawPointer: (bytes) => ffi.getRawPointer(Buffer.from(bytes)) }),
    "errno lost": (ffi) => ({ ...ffi, getInt32: () => 0 }),
    "statx refused": (ffi) => withFunctions(ffi, () => ({ statx: refused(ffi) })),
    "unlinkat refused": (ffi) => withFunctions(ffi, () => ({ unlinkat: refused(ffi) })),
    bun: (ffi) => ffi,
    deno: (ffi) => ffi,
    riscv64: (ffi) => ffi
  }
  if (alteration === "bun" || alteration === "deno") Object.defineProperty(process.versions, alteration, { value: "1" })
  if (alteration === "riscv64") Object.defineProperty(process, "arch", { value: alteration })
  const counted = ({ unlinkat }) => ({ unlinkat: (...args) => (Atomics.add(unlinks, 0, 1), unlinkat(...args)) })
  process.getBuiltinModule = (id) =>
    id === "node:ffi" ? alterations[alteration](withFunctions(load(id), counted)) : load(id)
  load("node:module").createRequire(file)(load("node:url").fileURLToPath(file))
}

const unlinks = new Int32Array(new SharedArrayBuffer(4))
const started = []
let alteration

threads.Worker = class extends threads.Worker {
  constructor(file, options) {
    const call = `(${preamble})(${JSON.stringify(file)}, ${JSON.stringify(alteration)}, data.unlinks)`
    const code = `const data = process.getBuiltinModule("node:worker_threads").getEnvironmentData("test"); ${call}`
    super(code, { ...options, eval: true })
    started.push({ worker: this, ready: once(this, "message") })
  }
}
threads.setEnvironmentData("test", { unlinks })
syncBuiltinESMExports()

const removeMany = async (options) => {
  fs.mkdirSync("tree")
  for (let index = 0; index < 1000; index++) fs.writeFileSync(`tree/${index}`, "")
  return Effect.runPromise(Effect.provide(FileTree.removeTree("tree"), NodeFileTree.layerWith(options)))
}

const results = []
for (const each of JSON.parse(process.argv[2])) {
  alteration = each.alteration ?? "none"
  unlinks[0] = 0
  await removeMany(each.options)
  for (const { worker } of started) worker.ref()
  await Promise.all(started.map(({ ready }) => ready))
  const { removed } = await removeMany(each.options)
  results.push({ threads: started.length > 0, removed, direct: unlinks[0] > 0 })
  for (const { worker } of started.splice(0)) await worker.terminate()
}
console.log(JSON.stringify(results))
