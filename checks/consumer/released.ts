/** Never run. It compiled against the first release, and so must against every later one. */
import { FileTree } from "effect-filetree"
import * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"

const { copyFile, copyTree, move, prunePath, removeTree, walk, writeAtomic } = FileTree

export class Files extends Effect.Service<Files>()("Files", {
  succeed: { copyFile, copyTree, move, prunePath, removeTree, walk },
  accessors: true
}) {}
export const accessors = [Files.copyFile, Files.copyTree, Files.move, Files.prunePath, Files.removeTree, Files.walk]
export const calls = { writeAtomic }

export const transfer = (name: "move" | "copyFile" | "copyTree") => FileTree[name]("a", "b", { parents: true })
export const tidy = (all: boolean) => (all ? removeTree : prunePath)("a")

export const generic = <Options extends FileTree.CopyTreeOptions>(options: Options) =>
  copyTree("a", "b", { ...options, parents: true })
export const genericMove = <Options extends FileTree.MoveOptions>(options: Options) => move("a", "b", options)
export const genericFile = <Options extends FileTree.CopyTreeOptions>(options: Options) => copyFile("a", "b", options)
export const moving: typeof move = (from, to, options) => move(from, to, { ...options, parents: true })
export const copying: typeof copyTree = (from, to, options) => copyTree(from, to, { ...options, parents: true })
export const writing: typeof writeAtomic = (path, data, options) => writeAtomic(path, data, { ...options, mode: 0o600 })
export const walking: typeof walk = () => Stream.make({ path: "a", type: "File" as const, depth: 1 })
export const removing = (...args: Parameters<typeof removeTree>) => removeTree(...args)
export const moveOptions = (options: Parameters<typeof move>[2]): FileTree.MoveOptions | undefined => options

interface Settings extends FileTree.RemoveTreeOptions, FileTree.MoveOptions {}
export const shared = (settings: Settings) => Effect.all([removeTree("a", settings), move("b", "a", settings)])
export const subset = (options: FileTree.CopyTreeOptions) => copyFile("a", "b", options)

const likeNode = { recursive: true, force: true, verbose: false }
export const lenient = removeTree("a", likeNode)

const real = { dryRun: false, overwrite: true }
export const unrehearsed = [move("a", "b", real), copyFile("a", "b", real), writeAtomic("a", "", real)]

export const filtered = copyTree("a", "b", { filter: (entry) => entry.depth > 1 })
export const traced = Effect.fn("copy")(copyTree)("a", "b", { filter: (entry) => entry.depth > 1 })
export const derived: Parameters<typeof copyTree>[2] = { filter: (entry) => entry.depth > 1 }
export const named: FileTree.CopyTreeOptions | undefined = derived
export const walkOptions: Parameters<typeof walk>[1] = { descend: (entry) => entry.depth > 1 }
export const shallow: typeof walk = (root, options) => walk(root, { ...options, maxDepth: 2 })

export const relayed = (options: FileTree.RemoveTreeOptions) =>
  removeTree("a", {
    onEntry: (event) => Effect.andThen(options.onEntry?.(event) ?? Effect.void, Effect.log(event.path))
  })
export const listener = (options: FileTree.WalkOptions): ((error: never) => Effect.Effect<unknown>) | undefined =>
  options.onFailure

const appSettings = { verbose: true, skipInstall: true, isTest: true, fontSize: 12, removeComments: false }
export const withAppSettings = removeTree("dist", appSettings)

const { ensureDirectory, lock, makeParent, makePath, symlinkAtomic, touch, touchPath } = FileTree
export class More extends Effect.Service<More>()("More", {
  succeed: { makePath },
  accessors: true
}) {}
export const moreAccessors = [More.makePath]
export const wrapped = {
  copy: Effect.fn("copy")(copyTree),
  make: Effect.fn("make")(makePath),
  remove: Effect.fn("remove")(removeTree)
}
export const makeOrRemove = (wanted: boolean) => (wanted ? makePath : removeTree)("a", { verbose: true })
export const prepare = (isFile: boolean) => (isFile ? makeParent : ensureDirectory)("a")
export const create = (isFile: boolean) => (isFile ? touchPath : makePath)("a")
export const stamp = (deep: boolean) => Effect.map((deep ? touchPath : touch)("a"), (path) => path.toUpperCase())
export const place = (asLink: boolean) => (asLink ? symlinkAtomic : copyFile)("a", "b")
export const holdOrPrune = (holds: boolean) => (holds ? lock : prunePath)("a")
type Removal = ReturnType<typeof removeTree>
export const removal: Removal = removeTree("a", { onEntry: () => Effect.async((resume) => resume(Effect.void)) })
export const handled = Effect.catchTag(removal, "RemoveTreeError", ({ report }) => Effect.succeed(report))
export const making: typeof makePath = (paths, options?: FileTree.MakePathOptions) => makePath(paths, options)
export const touchEither = (paths: FileTree.Paths) => touch(paths, { onEntry: ({ path }) => Effect.log(path) })
export const eachTree = Effect.forEach(["a"], (path) => removeTree(path, { filter: ({ depth }) => depth > 1 }))
export const inferred = [
  makePath("a"),
  copyFile("a", "b"),
  FileTree.mirror("a", "b"),
  walk("a", { details: true })
] as const
