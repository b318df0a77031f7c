/**
 * A deploy step. Each build becomes `releases/<n>`, `current` leads to one of them, and five are kept. Whenever it
 * fails, is killed or loses power, `current` and every numbered directory are whole releases.
 */
import { basename } from "node:path"
import { FileSystem } from "@effect/platform"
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

/** Deploys the directory `build` to `site`, and gives the release's number. A build without a page gets none. */
export const deploy = (build: string, site: string) =>
  Effect.gen(function* () {
    const releases = yield* FileTree.ensureDirectory(`${site}/releases`)
    const next = 1 + Math.max(0, ...(yield* releasesOf(site)))
    const fs = yield* FileSystem.FileSystem
    const previous = (yield* fs.exists(`${site}/current`)) ? [basename(yield* fs.readLink(`${site}/current`))] : []
    const fill = (into: string) => Effect.andThen(FileTree.mirror(build, into), fs.access(`${into}/index.html`))
    // With `parents`, the names of `site` and `releases` are synced too.
    yield* FileTree.publishDirectory(`${releases}/${next}`, fill, { parents: true })
    yield* serve(site, next)
    // With these two options, an old release loses its number before it loses a file.
    const whole = { respectLocks: true, durable: true }
    // After a rollback, the release that was being served may be the oldest, and the last good one.
    yield* FileTree.trim(releases, { ...whole, maxCount: 4, by: "name", exclude: previous })
    return next
  }).pipe(inTurn(site))

/** Serves an earlier release again. */
export const rollBack = (site: string, release: number) =>
  Effect.gen(function* () {
    if (!(yield* releasesOf(site)).includes(release)) yield* new NoSuchRelease({ release })
    yield* serve(site, release)
  }).pipe(inTurn(site))
