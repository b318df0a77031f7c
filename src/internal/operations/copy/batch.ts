/** Copying entries side by side, each through the pins of the two directories that hold it. */
import type { Entry } from "../../driver/listing.js"
import { all, type Program } from "../../driver/program.js"
import type { Failure } from "../../errors/failure.js"
import { childOf } from "../../path/spelling.js"
import type { TreeEntry } from "../../entries/contents.js"
import { type Known, revisit } from "../../entries/pins.js"
import { copyEntry, type Outcome, type Pair, type Place, type Rules } from "./entry.js"

/** An entry to copy. Its places are paths that outlast a step. */
export interface Item {
  readonly listed: Entry
  readonly depth: number
  readonly from: Place
  readonly to: Place
  /** Undefined for the root. */
  readonly holder: Pair | undefined
}

/** An item whose type is known. */
export interface Typed {
  readonly item: Item
  readonly entry: TreeEntry
}

/** An item, and what became of it. */
export interface Done {
  readonly item: Item
  readonly outcome: Outcome
}

/** The items for the entries of a directory just copied. */
export const itemsIn = ({ style }: Rules, { from, to, depth }: Item, pair: Pair): Array<Item> => {
  // The pair's own addresses ended with the pins that it was made through.
  const holder: Pair = { ...pair, source: { ...pair.source, ...from }, target: { ...pair.target, ...to }, entries: [] }
  const below = ({ path, address }: Place, name: string): Place => ({
    path: childOf(style, path, name),
    address: childOf(style, address, name)
  })
  return pair.entries.map((listed) => ({
    listed,
    depth: depth + 1,
    from: below(from, listed.name),
    to: below(to, listed.name),
    holder
  }))
}

function* copyOne(rules: Rules, { item, entry }: Typed, from: string, to: string): Program<Done> {
  return { item, outcome: yield* copyEntry(rules, entry, { ...item.from, address: from }, { ...item.to, address: to }) }
}

const inBoth = <A>(source: Known, target: Known, use: (from: string, to: string) => Program<A>): Program<A | Failure> =>
  revisit(source, "target", (from) => revisit(target, "target", (to) => use(from.address, to.address)))

function* copySiblings(
  rules: Rules,
  holder: Pair | undefined,
  siblings: ReadonlyArray<Typed>,
  width: number
): Program<Array<Done>> {
  if (holder === undefined) {
    return yield* all(
      siblings.map((root) => copyOne(rules, root, root.item.from.address, root.item.to.address)),
      width
    )
  }
  const done = yield* inBoth(holder.source, holder.target, (from, to) =>
    all(
      siblings.map((typed) => {
        const { name } = typed.item.listed
        return copyOne(rules, typed, childOf(rules.style, from, name), childOf(rules.style, to, name))
      }),
      width
    )
  )
  return Array.isArray(done) ? done : siblings.map(({ item }) => ({ item, outcome: done }))
}

// Each holds two descriptors.
const MOST_DIRECTORIES = 8

/** Copies a batch of entries, at most `width` at once. */
export function* copyBatch(rules: Rules, batch: ReadonlyArray<Typed>, width: number): Program<Array<Done>> {
  const families = new Map<Pair | undefined, Array<Typed>>()
  for (const typed of batch) {
    const siblings = families.get(typed.item.holder) ?? []
    families.set(typed.item.holder, siblings)
    siblings.push(typed)
  }
  const atOnce = Math.min(families.size, MOST_DIRECTORIES, width)
  const programs = Array.from(families, ([holder, siblings]) =>
    copySiblings(rules, holder, siblings, Math.floor(width / atOnce))
  )
  return (yield* all(programs, atOnce)).flat()
}
