/** How two lanes share the entries that a directory has left. */
import { cut, type Listing, nextOffset, typeAt } from "../driver/listing.js"

// What a directory holds is not known before it is read, so it is taken for this many files.
const DIRECTORY_WEIGHT = 64

// Less work than this does not repay a trip to another thread.
const LEAST_WEIGHT = 16

// A longer listing is cut by its length, since weighing it would hold up the event loop.
const MOST_CHARACTERS = 16_384

const weightAt = (listing: Listing, offset: number): number =>
  typeAt(listing, offset) === "Directory" ? DIRECTORY_WEIGHT : 1

const weightOf = (listing: Listing): number => {
  let weight = 0
  for (let offset = 0; offset < listing.length; offset = nextOffset(listing, offset))
    weight += weightAt(listing, offset)
  return weight
}

/**
 * Cuts a listing into the entries that a lane keeps and those that it gives away, unless those would be too few.
 * `isBusyBelow` says that the lane also has work in a directory further down, which it keeps.
 */
export const share = (listing: Listing, isBusyBelow: boolean): readonly [kept: Listing, given: Listing] | undefined => {
  if (listing.length > MOST_CHARACTERS) return cut(listing, listing.length >> 1)
  let kept = isBusyBelow ? DIRECTORY_WEIGHT : 0
  let given = weightOf(listing)
  let offset = 0
  while (offset < listing.length && (kept === 0 || kept + weightAt(listing, offset) < given)) {
    kept += weightAt(listing, offset)
    given -= weightAt(listing, offset)
    offset = nextOffset(listing, offset)
  }
  return given < LEAST_WEIGHT ? undefined : [listing.slice(0, offset), listing.slice(offset)]
}
