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
export interface ListingEntry {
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

/** The letter that stands for a type. */
export const letterOf = (type: ListedType): string =>
  String.fromCharCode(FIRST_LETTER + (type === "File" ? 0 : TYPES.indexOf(type)))

/** Packs things that have names, in order. */
export const packWith = <Item extends { readonly name: string }>(
  items: ReadonlyArray<Item>,
  typeOf: (item: Item) => ListedType
): Listing => {
  const parts: Array<string> = []
  for (const item of items) parts.push(letterOf(typeOf(item)) + item.name)
  parts.push("")
  return parts.join("\0")
}

/** Packs entries, in order. */
export const pack = (entries: ReadonlyArray<ListingEntry>): Listing => packWith(entries, ({ type }) => type)

/** The type of the entry that starts at `offset`. */
export const typeAt = (listing: Listing, offset: number): ListedType =>
  TYPES[listing.charCodeAt(offset) - FIRST_LETTER] ?? "Unknown"

/** The offset of the entry after the one that holds character `offset`. */
export const nextOffset = (listing: Listing, offset: number): number =>
  listing.indexOf("\0", offset) + 1 || listing.length

/** Unpacks every entry. */
export const unpack = (listing: Listing): Array<ListingEntry> => {
  const entries: Array<ListingEntry> = []
  for (let offset = 0; offset < listing.length;) {
    const next = nextOffset(listing, offset)
    entries.push({ name: listing.slice(offset + 1, next - 1), type: typeAt(listing, offset) })
    offset = next
  }
  return entries
}

/** The names of all entries. */
export const namesOf = (listing: Listing): Array<string> => unpack(listing).map(({ name }) => name)

/** The order of entries in a walk. */
export const byName = (a: ListingEntry, b: ListingEntry): number => (a.name < b.name ? -1 : 1)

/** Compares the names where they lie. The NUL after a name puts it before any longer one. */
const isSorted = (listing: Listing): boolean => {
  let previous = 0
  for (let offset = nextOffset(listing, 0); offset < listing.length; offset = nextOffset(listing, offset)) {
    let at = 1
    while (previous + at < offset && listing.charCodeAt(previous + at) === listing.charCodeAt(offset + at)) at++
    if (previous + at < offset && listing.charCodeAt(previous + at) > listing.charCodeAt(offset + at)) return false
    previous = offset
  }
  return true
}

/** A listing in the order of its names. Most come that way, and are given back as they are. */
export const sorted = (listing: Listing): Listing => (isSorted(listing) ? listing : pack(unpack(listing).sort(byName)))

/** Whether a sorted listing has this name. */
export const lists = (listing: Listing, name: string): boolean => {
  for (let [low, high] = [0, listing.length]; low < high;) {
    const start = listing.lastIndexOf("\0", ((low + high) >> 1) - 1) + 1
    const end = nextOffset(listing, start)
    const found = listing.slice(start + 1, end - 1)
    if (found === name) return true
    if (found < name) low = end
    else high = start
  }
  return false
}

/** The entries of a listing whose names another lacks. */
export const lacking = (listing: Listing, other: Listing): Array<ListingEntry> => {
  if (listing === other) return []
  const names = new Set(namesOf(other))
  return unpack(listing).filter(({ name }) => !names.has(name))
}

/** Cuts a listing after the entry that holds character `offset`. */
export const cut = (listing: Listing, offset: number): readonly [Listing, Listing] => {
  const end = nextOffset(listing, offset)
  return [listing.slice(0, end), listing.slice(end)]
}
