/** Rules for single names, and the two ways to tell that two spellings are one name. */

const NOT_ASCII = /[^\0-\x7f]/ // oxlint-disable-line no-control-regex

const upperCaseOf = (letter: string): string => {
  const upper = letter.toUpperCase()
  return upper.toLowerCase() === letter ? upper : letter
}

/**
 * Equal for two names that *are* one where the path syntax ignores case. Paths and globs compare by it.
 * It folds letter by letter, as Windows does: `ß` is not `SS`, `ς` is not `σ`, and the Kelvin sign is not `K`.
 */
export const foldCase = (name: string): string =>
  NOT_ASCII.test(name) ? name.replace(/\p{Ll}/gu, upperCaseOf) : name.toUpperCase()

/**
 * Equal for two names that *may be* one on some filesystem: they differ only in case or in Unicode normal form.
 * Guards compare by it, so it errs toward equal: `ß`, `ẞ` and `ss` are one, and so are `ς` and `σ`. It suits paths too.
 */
export const foldName = (name: string): string =>
  NOT_ASCII.test(name) ? name.normalize("NFD").toLowerCase().toUpperCase().normalize("NFD") : name.toUpperCase()

/** A name from its last dot on. Leading dots start no extension. */
export const usualExtension = (name: string): string => {
  const dot = name.lastIndexOf(".")
  const stem = name.search(/[^.]/)
  return stem >= 0 && dot > stem ? name.slice(dot) : ""
}
