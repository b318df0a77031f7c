/** Seeded trees and selections. Each glob comes with its spelling for `find` and for `rsync`. */
import { directory, file, type Files, symlink } from "../../../src/MemoryFileSystem.js"

// `SELECTION_SEED` and `SELECTION_CASES` give other cases, and more of them.
const SEED = Number(process.env.SELECTION_SEED ?? 1300)
const COUNT = Number(process.env.SELECTION_CASES ?? 16)

const NAMES = ["a", "b", "ab", ".a", "a.tmp", "b.tmp", "keep", "[x]", "é b"]

/** A name's pattern, and the same as an extended regular expression. */
const SEGMENTS = [
  ["a", "a"],
  ["keep", "keep"],
  ["*", "[^/]+"],
  ["a*", "a[^/]*"],
  ["*.tmp", "[^/]*\\.tmp"],
  ["*b*", "[^/]*b[^/]*"],
  ["?", "[^/]"],
  ["[!a]*", "[^a/][^/]*"],
  ["\\[x\\]", "\\[x]"]
]

const generate = (seed: number) => {
  let state = seed
  const below = (limit: number) => (state = (state * 48_271) % 2_147_483_647) % limit
  const oneOf = <A>(values: ReadonlyArray<A>) => values[below(values.length)]
  const some = <A>(most: number, make: () => A) => Array.from({ length: 1 + below(most) }, make)

  const tree = (root: string, text: string) => {
    const files: Files = { [root]: directory() }
    const old: Array<string> = []
    const fill = (parent: string, depth: number) => {
      for (const name of NAMES.filter(() => below(2 * depth + 2) === 0)) {
        const path = `${parent}/${name}`
        const kind = oneOf(depth < 3 ? ["file", "file", "directory", "directory", "directory", "link"] : ["file"])
        if (kind === "link") files[path] = symlink(oneOf(["a", "..", "nowhere"]))
        else if (kind === "file") files[path] = file(text, { mode: oneOf([0o644, 0o600, 0o755]) })
        else files[path] = directory({ mode: oneOf([0o755, 0o700]) })
        if (kind !== "link" && below(3) > 0) old.push(path)
        if (kind === "directory") fill(path, depth + 1)
      }
    }
    fill(root, 0)
    return { files, old }
  }

  const glob = () => {
    const segments = some(2, () => oneOf(SEGMENTS))
    const [text, expression] = [0, 1].map((column) => segments.map((segment) => segment[column]).join("/"))
    return below(2) === 0
      ? { text, expression, rsync: `/${text}` }
      : { text: `**/${text}`, expression: `(.*/)?${expression}`, rsync: text }
  }

  const [from, to] = [`${seed}/from`, `${seed}/to`]
  const [source, destination] = [tree(from, "source"), tree(to, "destination")]
  return {
    from,
    to,
    files: { ...source.files, ...destination.files },
    old: source.old,
    include: below(3) > 0 ? some(3, glob) : undefined,
    exclude: below(3) > 0 ? some(2, glob) : [],
    /** The name that `filter` fails. */
    unwanted: below(3) === 0 ? oneOf(["a", "ab", "keep"]) : undefined,
    byAge: below(3) === 0,
    pruneEmpty: below(2) === 0
  }
}

export type Case = ReturnType<typeof generate>

export const cases = Array.from({ length: COUNT }, (_, index) => generate(SEED + index))

/** The trees of some cases, each in a folder named after its seed. */
export const filesOf = (some: ReadonlyArray<Case>): Files => Object.assign({}, ...some.map(({ files }) => files))

/** A case's selection as options. */
export const optionsOf = ({ include, exclude, unwanted, byAge }: Case) => ({
  include: include?.map(({ text }) => text),
  exclude: exclude.map(({ text }) => text),
  filter: unwanted === undefined ? undefined : ({ path }) => path.split(/[\\/]/).at(-1) !== unwanted,
  ...(byAge && { olderThan: "7 days" })
})
