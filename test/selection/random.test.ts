/** Random trees and selections, compared with `find` and `rsync`, and each dry run with its real run. */
import * as fs from "node:fs"
import { beforeAll, expect, it } from "vitest"
import { copyTree, mirror, removeTree } from "../../src/FileTree.js"
import { inScratch, plant } from "../support/scratch.js"
import { causes, contents, modeOf, mtimeOf, onEachSetup } from "../support/setups.js"
import { shareOf } from "../support/size.js"
import { chosen, entriesOf, LONG_AGO, makeOld, recorded } from "../support/calls.js"
import { cases, filesOf, optionsOf } from "./support/cases.js"
import { find, hasRsync, readTree, rsync } from "./support/peers.js"

const withPeers = (one, index: number) => {
  const ageless = { ...one, byAge: false }
  return {
    ...one,
    index,
    options: optionsOf(one),
    source: readTree(one.from),
    destination: readTree(one.to),
    found: find(one.from, one),
    mirrored: { options: optionsOf(ageless), inSource: find(one.from, ageless), inDestination: find(one.to, ageless) },
    synced: hasRsync && { complete: rsync(one), tree: readTree(one.to) }
  }
}

let answers: Array<ReturnType<typeof withPeers>>

beforeAll(() =>
  inScratch((work) => {
    plant(work, filesOf(cases))
    for (const path of cases.flatMap(({ old }) => old)) fs.utimesSync(path, LONG_AGO, LONG_AGO)
    answers = cases.map(withPeers)
  })
)

const isBelow = (directory: string) => (path: string) => path.startsWith(`${directory}/`)
const only = (tree, keep: (path: string) => boolean) =>
  Object.fromEntries(Object.entries(tree).filter(([path]) => keep(path)))

/** Runs a call dry and then for real. The dry run must change nothing below `watched`, and foretell the real one. */
function* dryThenReal(watched: string, call) {
  const before = yield* contents(watched)
  const dry = yield* recorded((onEntry) => call({ onEntry, dryRun: true }))
  expect(yield* contents(watched), watched).toEqual(before)
  const real = yield* recorded((onEntry) => call({ onEntry }))
  const outline = ({ report, error, events }) => ({ report, events, failures: error && causes(error) })
  expect(outline(dry), watched).toEqual(outline(real))
  return real
}

it("the cases choose some entries and leave others", () => {
  const partial = answers.filter(({ found, source }) => found.length > 0 && found.length < Object.keys(source).length)
  expect(partial.length).toBeGreaterThan(cases.length / 2)
})

onEachSetup((test, { turn }) => {
  const own = shareOf(cases, turn, 7)
  const files = filesOf(own)
  const old = own.flatMap((one) => one.old)
  const ownAnswers = () => shareOf(answers, turn, 7)

  test("walk gives what find gives, with or without readAhead", files, function* () {
    yield* makeOld(...old)
    for (const { index, from, options, found } of ownAnswers()) {
      expect((yield* chosen(from, options)).sort(), from).toEqual(found)
      const shaped = {
        ...options,
        order: index % 2 ? "pre" : "post",
        maxDepth: 2 + (index % 3),
        details: index % 5 < 2
      }
      expect(yield* entriesOf(from, { ...shaped, readAhead: true }), from).toEqual(yield* entriesOf(from, shaped))
    }
  })

  test("removeTree removes what find chooses, but no directory that still holds something", files, function* () {
    yield* makeOld(...old)
    for (const { from, options, found, source, pruneEmpty } of ownAnswers()) {
      const paths = Object.keys(source).sort().reverse()
      const gone = new Set<string>()
      for (const path of paths) {
        const inside = paths.filter(isBelow(path))
        const isWanted = found.includes(path) || (pruneEmpty && inside.length > 0)
        if (isWanted && inside.every((one) => gone.has(one))) gone.add(path)
      }
      const { report } = yield* dryThenReal(from, (run) =>
        removeTree(from, { ...options, pruneEmpty, collect: true, ...run })
      )
      expect(yield* contents(from), from).toEqual(only(source, (path) => !gone.has(path)))
      expect(report, from).toMatchObject({ removed: gone.size, skipped: [] })
    }
  })

  test("copyTree copies what find chooses, and the directories that lead to it", files, function* () {
    yield* makeOld(...old)
    for (const { from, options, found, source } of ownAnswers()) {
      const expected = only(source, (path) => found.includes(path) || found.some(isBelow(path)))
      const { report } = yield* dryThenReal(`${from}/..`, (run) =>
        copyTree(from, `${from}-copy`, { ...options, ...run })
      )
      expect(yield* contents(`${from}-copy`), from).toEqual(expected)
      expect(report, from).toEqual({ copied: Object.keys(expected).length + 1 })
    }
  })

  test("mirror changes what find chooses, and nothing else", files, function* () {
    for (const { from, to, source, destination, mirrored } of ownAnswers()) {
      const { options, inSource, inDestination } = mirrored
      const { error } = yield* dryThenReal(to, (run) => mirror(from, to, { ...options, ...run }))
      const after = yield* contents(to)
      expect(after, to).toMatchObject(only(destination, (path) => !inDestination.includes(path)))
      // An entry of the source that is not chosen shields all that the destination has under its name.
      const shields = Object.keys(source).filter((path) => source[path] !== "/" && !inSource.includes(path))
      const isShielded = (path) => shields.some((shield) => isBelow(shield)(path))
      const stale = inDestination.filter((path) => !(path in source) && destination[path] !== "/" && !isShielded(path))
      expect(
        stale.filter((path) => path in after),
        to
      ).toEqual([])
      // It may fail only where an entry of another type is in the way, and may not be removed.
      const isBlocked = (path) => path in after && (after[path] === "/") !== (source[path] === "/")
      const blocked = Object.keys(source).filter(isBlocked)
      const isReached = (path) => inSource.includes(path) && !blocked.some((one) => one === path || isBelow(one)(path))
      expect(after, to).toMatchObject(only(source, isReached))
      expect(error === undefined, to).toBe(inSource.every(isReached))
      if (error === undefined) expect(yield* mirror(from, to, options), to).toMatchObject({ copied: 0, removed: 0 })
    }
  })

  const besideRsync = hasRsync ? test : (name) => it.skip(name)
  besideRsync("mirror leaves the same tree as rsync, with the source's modes and times", files, function* () {
    yield* makeOld(...old)
    for (const { from, to, mirrored, synced } of ownAnswers()) {
      const options = { ...mirrored.options, include: undefined }
      const { error } = yield* recorded(() => mirror(from, to, options))
      expect({ complete: error === undefined, tree: yield* contents(to) }, to).toEqual(synced)
      if (error !== undefined) continue
      for (const { relative, type, mode, mtime } of yield* entriesOf(from, { ...options, details: true })) {
        if (type === "SymbolicLink") continue
        expect(yield* modeOf(`${to}/${relative}`), `${to}/${relative}`).toBe(mode)
        expect(Math.abs((yield* mtimeOf(`${to}/${relative}`)) - mtime), `${to}/${relative}`).toBeLessThanOrEqual(1)
      }
    }
  })
})
