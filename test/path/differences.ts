/** Where this library departs from Perl on purpose. docs/paths.md lists the same. */
import * as Either from "effect/Either"
import { SPECS } from "./generate.js"
import type { Question, System } from "./perl.js"

interface Difference {
  readonly name: string
  readonly systems: ReadonlyArray<System>
  /** Looks at the question only, so that no answer can excuse itself. */
  readonly applies: (question: Question) => boolean
  /** A call in the first of `systems`, and our answer. */
  readonly example: readonly [method: string, args: ReadonlyArray<string>, ours: ReadonlyArray<string>]
}

const isJoin = ({ method }: Question) => method === "catdir" || method === "catfile"
const isRelating = ({ method }: Question) => method === "abs2rel" || method === "rel2abs"
const some = ({ args }: Question, pattern: RegExp) => args.some((arg) => pattern.test(arg))
const names = (path: string) => path.split(/[\\/]/).filter((name) => name !== "" && name !== ".")

/** The two paths of `abs2rel` or `rel2abs`, made absolute. */
const absolute = ({ system, args, cwd }: Question) =>
  args.map((arg) => Either.getOrThrow(SPECS[system].rel2abs(arg, "", cwd)))

const macClimbsOut = (path: string) => {
  let depth = 0
  return path
    .split(":")
    .slice(1, -1)
    .some((name) => (depth += name === "" ? -1 : 1) < 0)
}

export const DIFFERENCES: ReadonlyArray<Difference> = [
  {
    name: "0 is a name",
    systems: ["mac"],
    applies: (question) => some(question, /(^|:)0$/),
    example: ["catpath", ["HD:", "", "0"], ["HD:0"]]
  },
  {
    name: "a newline is a character",
    systems: ["mac"],
    applies: (question) => (isJoin(question) || question.method === "abs2rel") && some(question, /\n/),
    example: ["catdir", ["HD::", "a", "x\n"], ["HD:a:x\n:"]]
  },
  {
    name: "noUpwards knows the system's own spellings",
    systems: ["mac"],
    applies: (question) => question.method === "no_upwards" && some(question, /^::?$/),
    example: ["no_upwards", [":", "::", "a"], ["a"]]
  },
  {
    name: "a climb counts after an empty root",
    systems: ["mac"],
    applies: (question) =>
      isJoin(question) && !question.startupVolume && question.args[0] === "" && some(question, /^::/),
    example: ["catdir", ["", "::", "a", "::"], [":a::"]]
  },
  {
    name: "a last dot is no name to abs2rel",
    systems: ["os2"],
    applies: (question) => question.method === "abs2rel" && some(question, /[\\/]\.$/),
    example: ["abs2rel", ["/b", "/a/."], ["../b"]]
  },
  {
    name: "a base stops at its volume",
    systems: ["mac"],
    applies: (question) => question.method === "abs2rel" && macClimbsOut(absolute(question)[1]!),
    example: ["abs2rel", ["HD:a:", "HD::"], [":a:"]]
  },
  {
    name: "abs2rel from a base with ..",
    systems: ["unix", "cygwin", "os2"],
    applies: (question) => {
      if (question.method !== "abs2rel" || !names(question.args[1]!).includes("..")) return false
      const [path = "", base = ""] = absolute(question)
      const spec = SPECS[question.system]
      const isTop = spec.segments(spec.normalize(base)).length === 0
      return question.system === "os2" || spec.equals(path, base) || isTop || names(path).includes("..")
    },
    example: ["abs2rel", ["/a", "/a/b/.."], ["."]]
  },
  {
    name: "abs2rel from a place to itself",
    systems: ["os2"],
    applies: (question) =>
      question.method === "abs2rel" && SPECS.os2.equals(...(absolute(question) as [string, string])),
    example: ["abs2rel", ["/a", "/a"], ["."]]
  },
  {
    name: "a drive-relative path stays on its drive",
    systems: ["win32", "os2"],
    applies: (question) => isRelating(question) && some(question, /^[a-z]:(?![\\/])/i),
    example: ["rel2abs", ["D:a", "C:\\b"], ["D:\\a"]]
  },
  {
    name: "an empty base is the working directory",
    systems: ["win32"],
    applies: ({ method, args }) => method === "rel2abs" && args[1] === "",
    example: ["rel2abs", ["x", ""], ["C:\\a\\b\\x"]]
  },
  {
    name: "drive letters fold",
    systems: ["os2"],
    applies: (question) => question.method === "abs2rel" && some(question, /^c:/),
    example: ["abs2rel", ["c:/a/b", "C:/a"], ["b"]]
  },
  {
    name: "abs2rel to or from the top of a share",
    systems: ["win32", "os2"],
    applies: (question) =>
      question.method === "abs2rel" &&
      question.args.some((arg) => (/^[\\/]{2}/.test(arg) && names(arg).length <= 2) || /^[\\/]{2}.*\.\./s.test(arg)),
    example: ["abs2rel", ["\\\\h\\s", "\\\\h\\s\\a"], [".."]]
  },
  {
    name: "drives and servers are volumes to abs2rel",
    systems: ["cygwin"],
    applies: (question) => question.method === "abs2rel" && some(question, /^(c:|[\\/]{2})/),
    example: ["abs2rel", ["c:/a", "/b"], ["c:/a"]]
  },
  {
    name: "a drive's root keeps its slash",
    systems: ["cygwin"],
    applies: ({ method, args }) =>
      /^(canonpath|cat(dir|file)|rel2abs)$/.test(method) && args.some((arg) => names(arg).join() === "c:"),
    example: ["canonpath", ["c:/"], ["c:/"]]
  },
  {
    name: "cleaning does not make a drive of a name",
    systems: ["win32", "os2", "cygwin"],
    applies: (question) =>
      isJoin(question) &&
      !SPECS[question.system].isAbsolute(question.args[0] || "/") &&
      (names(question.args[0]!).length === 0 || some(question, /\.\./)) &&
      question.args.slice(1).some((arg) => /^[a-z]:/i.test(arg)),
    example: ["catdir", [".", "C:\\a"], [".\\C:\\a"]]
  },
  {
    name: "joining does not make a network path of a root",
    systems: ["cygwin", "os2"],
    applies: (question) =>
      isJoin(question) &&
      /^([\\/][\\/.]*)?$/.test(question.args[0]!) &&
      question.args.slice(1).some((arg) => /^([\\/]|$)/.test(arg)),
    example: ["catdir", ["/", "/a", "b"], ["/a/b"]]
  },
  {
    name: "the parent of the root is the root",
    systems: ["os2"],
    applies: (question) =>
      /^(canonpath|cat(dir|file)|abs2rel|rel2abs)$/.test(question.method) &&
      (isRelating(question)
        ? [...question.args, question.args.toReversed().join("/")]
        : [question.args.join("/"), question.args.at(-1)!]
      ).some((text) => /^([a-z]:|[\\/]{2}host[\\/]\w+)?[\\/]+(\.[\\/]+)*\.\./i.test(text)),
    example: ["canonpath", ["/../.."], ["/"]]
  },
  {
    name: "a share and its directories get a separator",
    systems: ["os2"],
    applies: ({ method, args }) => method === "catpath" && args[0]!.length > 2 && /^[^\\/]/.test(args[1]!),
    example: ["catpath", ["//h/s", "a", ""], ["//h/s/a"]]
  },
  {
    name: "catPath adds no second separator",
    systems: ["win32", "os2"],
    applies: ({ method, args }) => method === "catpath" && /^[\\/]/.test(args[2]!),
    example: ["catpath", ["", "a", "/f"], ["a/f"]]
  },
  {
    name: "the device namespace keeps its root",
    systems: ["win32"],
    applies: (question) => some(question, /^[\\/]{2}[?.][\\/]/),
    example: ["canonpath", ["\\\\?\\C:\\"], ["\\\\?\\C:\\"]]
  }
]
