/**
 * A scaffolder that adds a package to a workspace. With `--dry-run` it prints its plan, and otherwise it makes all of
 * its changes or none. Give it any directory in a workspace, or it sets up its own in a scratch folder.
 */
import { FileSystem } from "@effect/platform"
import * as NodeRuntime from "@effect/platform-node/NodeRuntime"
import { Console, Effect, Option } from "effect"
import { FileTree, OverlayFileSystem } from "effect-filetree"
import * as NodeFileTree from "effect-filetree/NodeFileTree"
import { dirname } from "node:path"
import { parseArgs } from "node:util"

const { values, positionals } = parseArgs({ options: { "dry-run": { type: "boolean" } }, allowPositionals: true })

// An ordinary program, which knows nothing of overlays. Its last step reads what the earlier ones wrote.
const addPackage = (root: string, name: string): Effect.Effect<void, unknown, FileSystem.FileSystem> =>
  Effect.gen(function* () {
    const fs = yield* FileSystem.FileSystem
    const home = `${root}/packages/${name}`
    yield* FileTree.makePath(`${home}/src`)
    yield* fs.writeFileString(`${home}/package.json`, `${JSON.stringify({ name, type: "module" })}\n`, { flag: "wx" })
    yield* fs.writeFileString(`${home}/src/index.ts`, "export {}\n")
    const license = yield* FileTree.readText(`${root}/LICENSE`)
    if (Option.isSome(license)) yield* fs.writeFileString(`${home}/LICENSE`, license.value)
    yield* fs.remove(`${root}/packages/.gitkeep`, { force: true })
    const names = yield* fs.readDirectory(`${root}/packages`)
    yield* FileTree.writeAtomic(`${root}/PACKAGES.md`, names.map((each) => `- ${each}\n`).join(""))
  })

const sampleWorkspace = Effect.gen(function* () {
  const fs = yield* FileSystem.FileSystem
  const root = yield* fs.makeTempDirectoryScoped({ prefix: "workspace-" })
  yield* FileTree.touchPath([`${root}/PACKAGES.md`, `${root}/packages/.gitkeep`])
  return `${root}/packages`
})

Effect.gen(function* () {
  const fs = yield* FileSystem.FileSystem
  const from = positionals[0] ?? (yield* sampleWorkspace)
  const list = yield* FileTree.findUp("PACKAGES.md", { from })
  const root = Option.match(list, { onSome: dirname, onNone: () => from })
  const scaffold = addPackage(root, "greeter")
  if (values["dry-run"]) {
    const { changes } = yield* OverlayFileSystem.dryRun(scaffold)
    yield* Console.log(changes.map(({ action, path }) => `${action} ${path}`).join("\n"))
  } else {
    yield* OverlayFileSystem.staged(scaffold)
    yield* Console.log(`Committed. PACKAGES.md now says:\n${yield* fs.readFileString(`${root}/PACKAGES.md`)}`)
  }
}).pipe(Effect.scoped, Effect.provide(NodeFileTree.layer), NodeRuntime.runMain)
