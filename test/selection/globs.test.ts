import * as fc from "effect/FastCheck"
import picomatch from "picomatch"
import { describe, expect, it } from "vitest"
import { matches, mayMatchBelow } from "../../src/internal/engine/selection/globs.js"
import { compileGlobs } from "../../src/internal/engine/selection/globsCompile.js"

const compile = (patterns: unknown, option: "include" | "exclude" = "include", foldsCase = false) => {
  const globs = compileGlobs(patterns, foldsCase, option)
  if (typeof globs === "string") throw new Error(globs)
  return structuredClone(globs)
}

describe("a glob", () => {
  it.each<[string, Array<string>, Array<string>]>([
    ["keep", ["keep"], ["a/keep", "keep/a", "keeper", "Keep", "keep\n"]],
    ["./a//b/./c/", ["a/b/c"], ["a/b"]],
    ["*", ["a", ".a", "..a", "...", "\n"], ["", "a/b"]],
    ["**", ["a", ".a/b\n/c"], [""]],
    ["**/keep", ["keep", "a\nb/keep", ".hidden/keep", "..a/\r\u2028/keep"], ["akeep", "keep/a", "a\nkeep"]],
    ["a/**", ["a/b", "a/.b/c"], ["a", "ab/c"]],
    ["a/**/**/b", ["a/b", "a/x/y/b"], ["ab", "a/xb"]],
    ["**/a/b/**/c", ["a/b/c", "a/a/b/x/c"], ["a/x/b/c"]],
    ["a**b", ["ab", "axb"], ["a/b"]],
    ["..a/b..", ["..a/b.."], []],
    ["?", ["a", "😀", "\n", "."], ["ab"]],
    ["*a*1", ["a1", "ba21"], ["a/1"]],
    ["[a-c][!a-c][^x]", ["axy", "c\n😀"], ["aay", "axx", "a/y"]],
    ["a[+-9]b", ["a.b"], ["a/b"]],
    ["[[:digit:]][[:punct:]][![:alpha:]]", ["1!\n"], ["1/2", "a!2", "1!a"]],
    ["[]a][a-][*][\\\\][\\]]", ["]-*\\]"], ["aab\\]"]],
    ["[\\\\\\]]", ["\\", "]"], ["x"]],
    ["app/[id]/*.ts", ["app/[id]/a.ts", "app/i/a.ts"], ["app/id/a.ts"]],
    ["{[...slug],[[...all]],[my-app]}", ["[...slug]", "[[...all]]", "[my-app]"], ["m"]],
    ["\\[id\\]", ["[id]"], ["i"]],
    ["\\!a", ["!a"], ["a"]],
    ["(auth)/copy (1)*", ["(auth)/copy (1).txt"], ["auth/copy 1.txt"]],
    ['*"a"+$^.', ['"a"+$^.'], ["a", '"a"+$^x']],
    ["[ab]+", ["a+"], ["aa"]],
    ["*.{js,d.{ts,mts}}", ["a.js", "a.d.mts"], ["a.ts"]],
    ["{a/b,c}/d{,.bak}", ["a/b/d", "c/d.bak"], ["a/d"]],
    ["{{name}}", ["{{name}}"], ["name"]],
    ["{8..11}-{01..03}{a..b}", ["10-02b", "8-01a"], ["7-01a", "8-1a"]],
    ["*.@(js|ts)?(x)", ["a.js", "a.tsx"], ["a.x"]],
    ["caf\u00e9/?", ["cafe\u0301/e\u0301", "caf\u00e9/\u00e9"], ["cafe/e"]],
    ["cafe\u0301", ["cafe\u0301", "caf\u00e9"], ["cafe"]]
  ])("%j matches what it says", (pattern, yes, no) => {
    const globs = compile(pattern)
    expect([...yes, ...no].filter((path) => matches(globs, path))).toEqual(yes)
  })

  it("folds case only when asked to", () => {
    const patterns = ["Docs/é", "src/*.ts", "[a-c]x"]
    const paths = ["dOCS/É", "SRC/A.TS", "BX"]
    expect(paths.filter((path) => matches(compile(patterns, "include", true), path))).toEqual(paths)
    expect(paths.filter((path) => matches(compile(patterns), path))).toEqual([])
    expect(["docs", "Src"].every((path) => mayMatchBelow(compile(patterns, "include", true), path))).toBe(true)
  })

  it("in exclude, also matches the directory before a last **", () => {
    expect(matches(compile("a/**", "exclude"), "a")).toBe(true)
    expect(matches(compile("**/.git/**/", "exclude"), "a/.git")).toBe(true)
    expect(matches(compile("*/**", "exclude"), "a")).toBe(false)
  })

  it("rules out the directories that cannot hold a match", () => {
    const globs = compile(["src/*/test/**/*.ts", "docs/api/index.md", "*.md", "lib/*"])
    const yes = ["", "src", "src/a", "src/a/test", "src/a/test/b/c", "docs", "docs/api", "lib"]
    const no = ["sr", "srcs", "src/a/b", "src/a/tests", "doc", "docs/api/index.md", "a.md", "lib/a"]
    expect([...yes, ...no].filter((path) => mayMatchBelow(globs, path))).toEqual(yes)
    expect(mayMatchBelow(compile([]), "")).toBe(false)
  })
})

describe("a doubtful pattern is refused", () => {
  it.each<[string, Array<unknown>]>([
    ["must be a glob", [1, /a/, {}, [["a"]], ["a", undefined], new Set(["a"])]],
    ["is empty", ["", ["a", ""]]],
    ["names nothing", [".", "./", "{a,}"]],
    ["is absolute", ["/a", "//host/share", "C:/a", "c:", "{a,/b}", "{,a}/b", "file:///a"]],
    ['holds ".."', ["..", "a/../b", "{a,..}/b", ".{.,a}", "@(..)"]],
    ['starts with "!"', ["!a", "./!a", "{a,!b}"]],
    ["backslash", ["a\\b", "a\\*.log", "a\\**", "a\\", "C:\\a", ".\\a", "a\\\\b", "a\\.git", "a\\@b", "a\\!b"]],
    ["backslash", ["app\\[id]", "app\\(auth)", "a\\{b,c}", "[\\d]"]],
    ["extended glob", ["!(a)", "a/!(b)", "+(a|aa)", "*(a)"]],
    ['has a "|"', ["a|b", "(a|b)"]],
    ["never closed", ["{a,b", "@(a", "[a", "[a/b]"]],
    ["space after", ["{a, b}"]],
    ["no range", ["{1..9..2}", "{a..9}"]],
    ["NUL", ["a\0"]],
    ["longer than 1024", ["a".repeat(1025)]],
    ["more than 64 stars", ["*a".repeat(65), "{".repeat(500), "**/".repeat(33)]],
    ["more than 1024 alternatives", ["{a,b}".repeat(60), "{1..999999999}", "{{1..1000},{1..1000}}"]],
    ["with wildcards", [`{1..1000}/${"a".repeat(20)}*`]],
    ["500000 characters", [`{1..1000}/${"a".repeat(600)}`]]
  ])("%s", (words, values) => {
    for (const value of values) expect(compileGlobs(value, false, "exclude"), String(value)).toContain(words)
  })
})

// With backtracking, none of these would end.
it.each([
  [`${"*a".repeat(63)}*b`, "a".repeat(255)],
  [`${"*[a]".repeat(63)}*b`, `${"[a]".repeat(84)}c`],
  [`${"*[a]*/".repeat(31)}b`, `${"[a]/".repeat(31)}c`],
  [`${"**/a/".repeat(31)}**/b`, `${"a/".repeat(5000)}c`],
  [`**/${"*a*/".repeat(30)}**/b`, `${`${"a".repeat(255)}/`.repeat(2000)}c`],
  [`**/${"*a*/".repeat(30)}b`, `${`${"a".repeat(255)}/`.repeat(2000)}c`],
  [`${"?(a)".repeat(10)}*b`, "a".repeat(255)]
])("a pattern made to backtrack ends (%#)", (pattern, path) => {
  const globs = compile(pattern)
  expect(matches(globs, path)).toBe(false)
  expect(matches(globs, `${path.slice(0, -1)}b`)).toBe(true)
})

describe("on random input", () => {
  const joined = (part: fc.Arbitrary<string>, maxLength: number, separator = "") =>
    fc.array(part, { minLength: 1, maxLength }).map((parts) => parts.join(separator))
  const name = joined(fc.constantFrom("a", "b", ".a"), 3)
  const path = joined(name, 4, "/")
  const segment = joined(fc.constantFrom("a", "b", "*", "*", "?", "[a-b]", "[!a]", "{a,b.}"), 4).map((text) =>
    text.replace(/\*+/g, "*")
  )
  const glob = fc.tuple(fc.array(fc.oneof(segment, fc.constant("**")), { maxLength: 3 }), segment)
  const patternOf = ([leading, last]: [Array<string>, string]) => [...leading, last].join("/")

  it("matches as picomatch does, and never rules out a directory above a match", () => {
    let matched = 0
    fc.assert(
      fc.property(glob.map(patternOf), fc.array(path, { minLength: 30, maxLength: 30 }), (pattern, paths) => {
        const globs = compile(pattern)
        const expected = paths.filter((one) => picomatch.isMatch(one, pattern, { dot: true, posix: true }))
        expect(paths.filter((one) => matches(globs, one))).toEqual(expected)
        matched += expected.length
        for (const names of expected.map((one) => one.split("/")))
          expect(names.every((_, depth) => mayMatchBelow(globs, names.slice(0, depth).join("/")))).toBe(true)
      }),
      { seed: 13, numRuns: 1000 }
    )
    expect(matched).toBeGreaterThan(1000)
  })

  it("refuses any text or compiles it, and then the text with no wildcard matches itself", () => {
    fc.assert(
      fc.property(joined(fc.constantFrom(...'ab1/\\[]{}()*?!@+^$-,.:|" \n\ud800', "[:alpha:]", ".."), 8), (text) => {
        const globs = compileGlobs(text, false, "include")
        if (typeof globs === "string") expect(globs).toMatch(/^has the pattern/)
        else if (!/[\\/{]|[@?]\(/.test(text)) expect(matches(globs, text)).toBe(true)
      }),
      { seed: 13, numRuns: 10_000 }
    )
  })
})
