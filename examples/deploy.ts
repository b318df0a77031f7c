/**
 * A deploy step. Each build becomes `releases/<n>`, `current` leads to one of them, and five are kept. Whenever it
 * fails, is killed or loses power, `current` and every numbered directory are whole releases.
 */
import { Data, Effect, Stream } from "effect"
import { FileTree } from "effect-filetree"

/** There is no release of this number to go back to. */
export class NoSuchRelease extends Data.TaggedError("NoSuchRelease")<{ readonly release: number }> {}

const releasesOf = (site: string) =>
  Stream.runCollect(FileTree.walk(`${site}/releases`, { maxDepth: 1, details: true })).pipe(
    Effect.map((entries) => Array.from(entries, ({ relative }) => Number(relative)).filter(Number.isInteger))
  )

const serve = (site: string, release: number) => FileTree.symlinkAtomic(`releases/${release}`, `${site}/current`)

/** Deploys and rollbacks wait for each other. */
const inTurn = (site: string) => FileTree.withLock(`${site}/deploy.lock`, { parents: true })

/** Deploys the directory `build` to `site`, and gives the release's number. A build that fails gets none. */
export const deploy = (build: string, site: string) =>
  Effect.gen(function* () {
    const releases = yield* FileTree.ensureDirectory(`${site}/releases`)
    const next = 1 + Math.max(0, ...(yield* releasesOf(site)))
    // With `parents`, the names of `site` and `releases` are synced too.
    yield* FileTree.publishDirectory(`${releases}/${next}`, (into) => FileTree.mirror(build, into), { parents: true })
    yield* serve(site, next)
    // With these two options, an old release loses its number before it loses a file.
    yield* FileTree.trim(releases, { maxCount: 5, by: "name", respectLocks: true, durable: true })
    return next
  }).pipe(inTurn(site))

/** Serves an earlier release again. */
export const rollBack = (site: string, release: number) =>
  Effect.gen(function* () {
    if (!(yield* releasesOf(site)).includes(release)) yield* new NoSuchRelease({ release })
    yield* serve(site, release)
  }).pipe(inTurn(site))
