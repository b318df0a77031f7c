/** Rules for single names that several syntaxes share. */

const NOT_ASCII = /[^\0-\x7f]/ // oxlint-disable-line no-control-regex

const upperCaseOf = (letter: string): string => {
  const upper = letter.toUpperCase()
  return upper.toLowerCase() === letter ? upper : letter
}

/** A name without its case. Filesystems fold letter by letter, so `ß` is not `SS` and the Kelvin sign is not `K`. */
export const foldCase = (name: string): string =>
  NOT_ASCII.test(name) ? name.replace(/\p{Ll}/gu, upperCaseOf) : name.toUpperCase()

/** A name from its last dot on. Leading dots start no extension. */
export const usualExtension = (name: string): string => {
  const dot = name.lastIndexOf(".")
  const stem = name.search(/[^.]/)
  return stem >= 0 && dot > stem ? name.slice(dot) : ""
}
