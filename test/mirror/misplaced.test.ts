/** An `exclude` that was written from the working directory must not cost the files that it was to protect. */
import { Effect } from "effect"
import { expect } from "vitest"
import { mirror } from "../../src/FileTree.js"
import { symlink } from "../../src/MemoryFileSystem.js"
import { emptyFiles, pathsIn } from "../support/calls.js"
import { causes, onEachSetup } from "../support/setups.js"

const files = { ...emptyFiles("build/new", "site/old.map", "site/uploads/a/cat.jpg"), live: symlink("site") }

onEachSetup((test, { same }) => {
  test("the mirror is refused, and removes nothing", files, function* (fs) {
    const cases = [
      ...["site/uploads", "./site/uploads/**", "site/**/*.jpg", "**/site/{uploads,x}"].map((one) => ["site", one]),
      ...["./site/", "live", yield* fs.realPath("site")].map((to) => [to, ["x", "site/uploads/a"]]),
      ["live", "live/uploads"]
    ]
    for (const [to, exclude] of cases) {
      const error = yield* Effect.flip(mirror("build", to, { exclude }))
      expect([causes(error), error.removed]).toEqual([[[to, "InvalidArgument"]], 0])
      expect(error.message).toContain("write the path from inside the root")
    }
    same(yield* pathsIn("site"), ["new", "old.map", "uploads", "uploads/a", "uploads/a/cat.jpg"])
  })

  test("a pattern that protects no extra, or reads as well from the root, passes", files, function* () {
    for (const exclude of ["site/drafts", "site", "site/**", "**/site", "*/*.map"]) {
      same((yield* mirror("build", "site", { exclude, dryRun: true })).removed, 4)
    }
    same((yield* mirror("build", "site", { exclude: ["uploads", "site/uploads"] })).removed, 1)
  })
})
