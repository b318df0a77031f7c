/**
 * A directory's entries, packed in one string: a type letter, the name and a NUL for each. A directory of a million
 * names then costs little more than its names, and passes between threads in one copy.
 */

/** The platform's `File.Type`, restated so that engines need no Effect import. */
export type EntryType =
  "File" | "Directory" | "SymbolicLink" | "BlockDevice" | "CharacterDevice" | "FIFO" | "Socket" | "Unknown"

/** `Unknown` leaves the type to `lstat`. `Unnameable` is an entry whose name the driver cannot pass back. */
export type ListedType = EntryType | "Unnameable"

/** One entry of a directory. */
export interface Entry {
  readonly name: string
  readonly type: ListedType
}

/** Packed entries. Listings concatenate with `+`, and "" is the empty one. */
export type Listing = string

const TYPES: ReadonlyArray<ListedType> = [
  "File",
  "Directory",
  "SymbolicLink",
  "BlockDevice",
  "CharacterDevice",
  "FIFO",
  "Socket",
  "Unknown",
  "Unnameable"
]
const FIRST_LETTER = 65

/** Packs one entry. */
export const packOne = (name: string, type: ListedType): Listing =>
  `${String.fromCharCode(FIRST_LETTER + TYPES.indexOf(type))}${name}\0`

/** Packs entries, in order. */
export const pack = (entries: ReadonlyArray<Entry>): Listing =>
  entries.map(({ name, type }) => packOne(name, type)).join("")

/** The type of the entry that starts at `offset`. */
export const typeAt = (listing: Listing, offset: number): ListedType =>
  TYPES[listing.charCodeAt(offset) - FIRST_LETTER] ?? "Unknown"

/** Unpacks leading entries while `accept` agrees, and gives the rest. */
export const takeWhile = (
  listing: Listing,
  accept: (type: ListedType, taken: number) => boolean
): { readonly entries: Array<Entry>; readonly rest: Listing } => {
  const entries: Array<Entry> = []
  let offset = 0
  while (offset < listing.length) {
    const type = typeAt(listing, offset)
    if (!accept(type, entries.length)) break
    const end = listing.indexOf("\0", offset)
    entries.push({ name: listing.slice(offset + 1, end), type })
    offset = end + 1
  }
  return { entries, rest: listing.slice(offset) }
}

/** Unpacks every entry. */
export const unpack = (listing: Listing): Array<Entry> => takeWhile(listing, () => true).entries

/** The order of entries in a walk. */
export const byName = (a: Entry, b: Entry): number => (a.name < b.name ? -1 : 1)

/** A listing in the order of its names. Most come that way, and are given back as they are. */
export const sorted = (listing: Listing): Listing => {
  const entries = unpack(listing)
  const isSorted = entries.every((entry, index) => byName(entries[index - 1] ?? { ...entry, name: "" }, entry) < 0)
  return isSorted ? listing : pack(entries.sort(byName))
}

/** Cuts a listing after the entry that holds character `offset`. */
export const cut = (listing: Listing, offset: number): readonly [Listing, Listing] => {
  const end = listing.indexOf("\0", offset) + 1 || listing.length
  return [listing.slice(0, end), listing.slice(end)]
}
