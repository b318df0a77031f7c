/** Finds the distinct snapshots that cuts can leave: all of them, or else the extremes and a sample. */
import { hashOf } from "../../../system/hash.js"
import type { Files, Seed } from "../seeds/format.js"
import type { Volume } from "../volume.js"
import { type Chooser, Cut } from "./cut.js"
import type { Journal } from "./journal.js"
import { type Line, linesReader } from "./snapshots.js"

/** All that is unsynced lost, none of it lost, and names without their contents. */
const EXTREMES: ReadonlyArray<Chooser> = [() => 0, (most) => most, (most, kind) => (kind === "data" ? 0 : most)]

/** Many cuts may leave one snapshot. A search ends after about this many repeated lines for each that it may keep. */
const PATIENCE = 2000

/** Every way to answer a cut's questions, counted off as an odometer does. Each is used before the next is asked for. */
function* everyChooser(): Generator<Chooser> {
  const answers: Array<{ value: number; readonly most: number }> = []
  do {
    let asked = 0
    yield (most) => (answers[asked++] ??= { value: 0, most }).value
    answers.length = answers.findLastIndex(({ value, most }) => value < most) + 1
    const last = answers.at(-1)
    if (last !== undefined) last.value++
  } while (answers.length > 0)
}

function* everyCut(moments: ReadonlyArray<number>): Generator<Cut> {
  for (const moment of moments) for (const choose of everyChooser()) yield new Cut(moment, choose)
}

const extremesAt = (moment: number): Array<Cut> => EXTREMES.map((choose) => new Cut(moment, choose))

/** The extremes at the last of the moments and at the first. Then, in turns, cuts at random and another's extremes. */
function* sampleCuts(moments: ReadonlyArray<number>, first: number, seed: number): Generator<Cut> {
  let state = hashOf(String(seed)) >>> 0
  const random = (): number => (state = (Math.imul(state, 1664525) + 1013904223) >>> 0) / 2 ** 32
  const below = (bound: number): number => Math.floor(random() * bound)
  const waiting = [...moments]
  const last = waiting.pop() ?? first
  const anyMoment = (): number => first + below(last - first + 1)
  yield* [last, ...waiting.splice(0, 1)].flatMap(extremesAt)
  while (true) {
    // Each cut has its own odds, so that some lose nearly all and some nearly nothing.
    for (const odds of [random(), random(), random()]) {
      yield new Cut(anyMoment(), (most) => (random() < odds ? most : below(most)))
    }
    if (first < last) yield* extremesAt(waiting.splice(below(waiting.length), 1)[0] ?? anyMoment())
  }
}

/** What the cuts of some span of time can leave. */
export interface Outcomes {
  readonly snapshots: Array<Files>
  readonly complete: boolean
}

const filesOf = (lines: ReadonlyArray<Line>): Files => {
  const files: Record<string, Seed> = {}
  for (const { path, seed = null } of lines) files[path] = seed
  return files
}

/** What a cut can leave during a journal's changes, and after them. */
export const outcomesOf = (
  volume: Volume,
  journal: Journal,
  limit: number,
  seed: number
): readonly [Outcomes, Outcomes] => {
  const linesOf = linesReader(volume, journal)
  /** The distinct outcomes of the cuts, up to `most`, and whether every cut was tried. */
  const distinct = (cuts: Iterable<Cut>, most: number): readonly [Array<Array<Line>>, boolean] => {
    const found = new Map<string, Array<Line>>()
    let patience = PATIENCE * Math.max(limit, 100)
    for (const cut of cuts) {
      const lines = linesOf(cut)
      const key = lines.map(({ id }) => id).join()
      if (found.has(key)) patience -= lines.length + 20
      found.set(key, lines)
      if (found.size >= most || patience < 0) return [[...found.values()], false]
    }
    return [[...found.values()], true]
  }
  const search = (first: number, moments: ReadonlyArray<number>): Outcomes => {
    const [all, complete] = distinct(everyCut(moments), limit + 1)
    return { snapshots: (complete ? all : distinct(sampleCuts(moments, first, seed), limit)[0]).map(filesOf), complete }
  }
  const end = journal.now + 1
  return [search(0, [...journal.beforeSyncs, end]), search(end, [end])]
}
