/** File::Spec calls, as Perl is asked them and as this library answers them. */
import * as Either from "effect/Either"
import * as fc from "effect/FastCheck"
import * as PathSpec from "../../src/PathSpec.js"
import { CWD, ordinaryName, pathIn, pick, SPECS } from "./generate.js"
import type { Question, System } from "./perl.js"

/** Our answer, in the shape of Perl's. */
export const answer = ({ system, method, args, cwd, startupVolume }: Question): Array<string> => {
  const spec = system === "mac" ? PathSpec.makeMac({ startupVolume }) : SPECS[system]
  const [a = "", b = "", c = ""] = args
  switch (method) {
    case "canonpath":
      return [spec.canonPath(a)]
    case "file_name_is_absolute":
      return [String(spec.isAbsolute(a))]
    case "catdir":
      return [spec.catDir(...args)]
    case "catfile":
      return [spec.catFile(...args)]
    case "splitpath": {
      const { volume, directories, file } = spec.splitPath(a, { noFile: b === "1" })
      return [volume, directories, file]
    }
    case "catpath":
      return [spec.catPath({ volume: a, directories: b, file: c })]
    case "splitdir":
      return spec.splitDir(a)
    case "no_upwards":
      return spec.noUpwards(args)
    case "abs2rel":
    case "rel2abs":
      return [Either.getOrThrow(spec[method](a, b, cwd))]
    default:
      throw new Error(`No such method: ${method}`)
  }
}

/** Perl has several spellings of true and of false. */
export const understood = ({ method }: Question, perl: Array<string>): Array<string> =>
  method === "file_name_is_absolute" ? [String(Number(perl[0]) > 0)] : perl

const VOLUMES: Record<System, Array<string>> = {
  unix: ["", "v"],
  cygwin: ["", "v"],
  win32: ["", "C:", "\\\\host\\share", "//host/s"],
  os2: ["", "C:", "\\\\host\\share", "//host/s"],
  mac: ["", "HD", "HD:"]
}

export const questionsFor = (system: System): fc.Arbitrary<Question> => {
  const path = pathIn[system]
  const { curDir, upDir, rootDir } = SPECS[system]
  const part = fc.oneof(path, ordinaryName, pick("", curDir, upDir, rootDir))
  const parts = fc.array(part, { minLength: 1, maxLength: 4 })
  const argsByMethod = {
    canonpath: fc.tuple(path),
    file_name_is_absolute: fc.tuple(path),
    catdir: parts,
    catfile: parts,
    splitpath: fc.tuple(path, pick("", "1")),
    catpath: fc.tuple(pick(...VOLUMES[system]), part, fc.oneof(ordinaryName, pick(""))),
    splitdir: fc.tuple(path),
    no_upwards: fc.array(fc.oneof(ordinaryName, pick(".", "..", "...", curDir, upDir)), { maxLength: 4 }),
    abs2rel: fc.tuple(path, path),
    rel2abs: fc.tuple(path, path)
  }
  return fc.oneof(
    ...Object.entries(argsByMethod).map(([method, args]) =>
      fc.record({
        system: fc.constant(system),
        method: fc.constant(method),
        args,
        cwd: fc.constant(CWD[system]),
        startupVolume: pick("", "HD:")
      })
    )
  )
}
