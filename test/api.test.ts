/** What is public. A name that is released stays, so adding one here is a promise. */
import { expect, it } from "vitest"
import manifest from "../package.json"

const PUBLIC = {
  ConfinedFileSystem: "layer make within",
  FileTree:
    "copyFile copyTree ensureDirectory findUp guarantees lock makeParent makePath makePathScoped mirror move prunePath publishDirectory readText removeMatching removeTree sizeOf symlinkAtomic touch touchPath trim updateFile walk withLock writeAtomic",
  FileTreeError:
    "CopyTreeError FileTreeError MakePathError PathError Reason RemoveReport RemoveTreeError TouchPathError failuresOf isTransient",
  Host: "abs2rel cwd pathSpec rel2abs searchPath tmpDir",
  Legacy: "mkpath rmtree",
  MemoryFileSystem:
    "MemoryFileSystem directory file hardLink inject layer layerContext layerWith powerCuts seedsFrom snapshot symlink",
  NodeFileTree: "layer layerContext layerWith",
  OverlayFileSystem: "dryRun layer make staged",
  PathSpec: "convert cygwin epoc forPlatform mac makeMac makeVms os2 unix vms win32"
}

const exportsOf = async (subpath: string) =>
  Object.keys(await import(/* @vite-ignore */ `../${manifest.exports[subpath].default}`)).sort()

it.each(Object.entries(PUBLIC))("%s exports just its API", async (name, members) => {
  expect(await exportsOf(`./${name}`)).toEqual(members.split(" "))
})

it("the main entry has every module but the disk layer, and there is no other entry", async () => {
  const names = Object.keys(PUBLIC)
  expect(await exportsOf(".")).toEqual(names.filter((name) => name !== "NodeFileTree"))
  expect(Object.keys(manifest.exports)).toEqual([".", ...names.map((name) => `./${name}`), "./package.json"])
})
