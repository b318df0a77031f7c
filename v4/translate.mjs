/** Rewrites what is written for Effect 3 (the manual, the examples, the JSDoc) for Effect 4. `check:docs` runs the result. */

/** Where Effect 4 keeps a name that Effect 3 exports from `effect` or `@effect/platform`. */
const moduleOf = (name) => {
  if (/^(?:Http|Multipart)/.test(name)) return "effect/http"
  if (name === "KeyValueStore") return "effect/persistence"
  return name === "TestClock" ? "effect/testing" : "effect"
}

const RENAMES = [
  [/"effect-filetree(?=["/])/g, '"effect-filetree-v4'],
  [/\bNodeContext(?=[.\s"])/g, "NodeServices"],
  [/\ban `Either`/g, "a `Result`"],
  [/\bEither(?=[.`,<]| })/g, "Result"],
  ["Schema.parseJson(", "Schema.fromJsonString("],
  [/Schema\.(decode|encode)\(/g, "Schema.$1Effect("],
  [
    /Effect\.withConfigProvider\(ConfigProvider\.fromJson\((.*)\)\)/g,
    "Effect.provide(ConfigProvider.layer(ConfigProvider.fromUnknown($1)))"
  ],
  [/Schedule\.intersect\((.*), (Schedule\.recurs\(\d+\))\)/g, "Schedule.max([$1, $2])"]
]

/** A run of import lines, also inside a comment. */
const IMPORTS = /^(?:(?: \* )?import .*\n)+/gm
const MOVED = /^( \* )?import (type )?\{ (.*) \} from "(?:effect|@effect\/platform)"$/

/** Imports each name from its module in Effect 4, with one line for each module. */
const regroup = (run) => {
  const lines = run.trimEnd().split("\n")
  const moved = lines.map((line) => MOVED.exec(line)).filter((match) => match !== null)
  const modules = new Map()
  for (const [, , type = "", names] of moved) {
    for (const name of names.split(", ")) {
      const module = moduleOf(name.replace("type ", ""))
      modules.set(module, [...(modules.get(module) ?? []), type + name])
    }
  }
  const margin = moved[0]?.[1] ?? ""
  const regrouped = Array.from(modules, ([module, names]) => `${margin}import { ${names.join(", ")} } from "${module}"`)
  const last = moved.at(-1)?.input
  return `${lines.flatMap((line) => (line === last ? regrouped : MOVED.test(line) ? [] : [line])).join("\n")}\n`
}

/** Code, or a page of the manual, for Effect 4. */
export const translate = (text) =>
  RENAMES.reduce((result, [from, to]) => result.replaceAll(from, to), text).replace(IMPORTS, regroup)

/** A module of `src`, in which only the comments are written for Effect 3. */
export const translateComments = (source) => source.replace(/\/\*\*.*?\*\//gs, translate)
