/** A deploy step. Each build becomes `releases/<n>`, `current` leads to the newest, and five are kept. */
import { Effect, Stream } from "effect"
import { FileTree } from "effect-filetree"

/** Deploys the directory `build` to `site`, and gives the release's number. Deploys wait for each other. */
export const deploy = (build: string, site: string) =>
  Effect.gen(function* () {
    yield* FileTree.lock(`${site}/deploy.lock`, { parents: true })
    const releases = yield* FileTree.ensureDirectory(`${site}/releases`)
    const entries = yield* Stream.runCollect(FileTree.walk(releases, { maxDepth: 1, details: true }))
    const next = 1 + Math.max(0, ...Array.from(entries, ({ relative }) => Number(relative) || 0))

    // A build that fails half-way gets no number, and the next deploy mends what it left.
    yield* FileTree.mirror(build, `${site}/incoming`, { compare: "content" })
    yield* FileTree.move(`${site}/incoming`, `${releases}/${next}`)
    yield* FileTree.symlinkAtomic(`releases/${next}`, `${site}/current`)
    yield* FileTree.trim(releases, { maxCount: 5, by: "name" })
    return next
  }).pipe(Effect.scoped)
