import { describe, expect, it } from "vitest"
import { matches } from "../../src/internal/engine/selection/globs.js"
import { compileGlobs } from "../../src/internal/engine/selection/globsCompile.js"

const chosen = (pattern: string, paths: Array<string>, foldsCase = false) => {
  const globs = compileGlobs(pattern, foldsCase, "exclude")
  if (typeof globs === "string") throw new Error(globs)
  return paths.filter((path) => matches(globs, path))
}

describe("a bracket expression", () => {
  it.each([
    [
      "runs backwards",
      ["[a-Z]*", "[a-z0-9_-.]*", "[z-a]", "[9-0]", "[0-9a-Z]", "[a-Zäöü]", "[!my-app]", "{a,b/[_-.]}"]
    ],
    ["runs backwards", ["[[:digit:]xz-a]"]],
    ["ends in a class", ["[.-[:digit:]]", "[_-[:alpha:]]"]],
    ["no class", ["[[:alpah:]]*", "[[:ALPHA:]]", "[a[:constructor:]]", "[:digit:]*", "[[:digit]]", "[[:digit:]"]]
  ])("that is plainly broken is refused: %s", (words, patterns) => {
    for (const pattern of patterns) expect(compileGlobs(pattern, false, "exclude"), pattern).toContain(words)
  })

  it("that is a name matches only itself", () => {
    for (const name of ["[my-app]", "[x-axis]", "[[...my-slug]]", "[2024-01-15]", "[en-US]", "[meta-zone-a]", "[!]"]) {
      expect(chosen(name, [name, ..."myxa2e!"])).toEqual([name])
    }
    expect(chosen("[user-id].*", ["[user-id].ts", "u.ts", "[user-id]"])).toEqual(["[user-id].ts"])
  })

  it.each<[string, RegExp]>([
    ["alnum", /[a-z\d]/i],
    ["alpha", /[a-z]/i],
    ["ascii", /[^é]/],
    ["blank", /[ \t]/],
    ["cntrl", /\p{Cc}/u],
    ["digit", /\d/],
    ["graph", /[^\p{Cc} é]/u],
    ["lower", /[a-z]/],
    ["print", /[^\p{Cc}é]/u],
    ["punct", /[\p{P}\p{S}]/u],
    ["space", /\s/],
    ["upper", /[A-Z]/],
    ["word", /\w/],
    ["xdigit", /[a-f\d]/i]
  ])("has the class %s", (name, expected) => {
    const all = [...Array.from({ length: 127 }, (_, code) => String.fromCharCode(code + 1)), "é"].filter(
      (c) => c !== "/"
    )
    expect(chosen(`[[:${name}:]]`, all)).toEqual(all.filter((one) => expected.test(one)))
    expect(chosen(`[![:${name}:]]`, all)).toEqual(all.filter((one) => !expected.test(one)))
  })
})

describe("where case is ignored", () => {
  const letters = [..."aAkK\u212aſsSßẞσςΣéÉıiIİǆǅǄ𐐀𐐨"]

  it("a letter matches the same names alone, beside a star and in a set", () => {
    for (const letter of letters) {
      const alone = chosen(letter, letters, true)
      expect(chosen(`${letter}*`, letters, true), letter).toEqual(alone)
      expect(chosen(`[${letter}]`, letters, true), letter).toEqual(alone)
      expect(chosen(`[!${letter}]`, letters, true), letter).toEqual(letters.filter((one) => !alone.includes(one)))
    }
    expect(chosen("σ*", letters, true)).toEqual(["σ", "Σ"])
  })

  it("a range takes both cases of its letters, and nothing between them", () => {
    expect(chosen("[X-b]", [..."xZ_aBcW"], true)).toEqual([..."xZ_aB"])
    expect(chosen("[а-я]", [..."Жжz"], true)).toEqual([..."Жж"])
  })
})
