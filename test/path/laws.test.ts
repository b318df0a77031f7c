import * as Either from "effect/Either"
import * as fc from "effect/FastCheck"
import { describe, expect, it } from "vitest"
import * as PathSpec from "../../src/PathSpec.js"
import { anyText, CWD, ordinaryName, pathIn, SCALE, SEED, SPECS } from "./generate.js"
import { sized } from "../support/size.js"

const holds = <Values extends [unknown, ...Array<unknown>]>(
  arbitraries: { [Index in keyof Values]: fc.Arbitrary<Values[Index]> },
  law: (...values: Values) => boolean | void
) =>
  fc.assert(
    fc.property(fc.tuple<Values>(...arbitraries), (values) => law(...values)),
    { seed: SEED, numRuns: sized(80, 400) * SCALE }
  )

// A name that its own system reserves or forbids converts one way only.
const anyHazard = (spec: PathSpec.PathSpec, text: string) =>
  text.includes("\0") ||
  spec.segments(text).some((name) => Either.isLeft(PathSpec.convert(`./${name}`, PathSpec.unix, spec)))

const right = Either.getOrThrow
const names = fc.array(ordinaryName, { minLength: 1, maxLength: 4 })

describe.each(Object.entries(SPECS))("%s", (_, spec) => {
  const path = pathIn[spec.name]
  const anything = fc.oneof(path, anyText)
  const cwd = CWD[spec.name]

  it("canonPath and normalize are idempotent, and keep the meaning", () =>
    holds([anything], (text) => {
      for (const clean of [spec.canonPath, spec.normalize]) expect(clean(clean(text))).toBe(clean(text))
      expect(spec.equals(spec.normalize(text), text)).toBe(true)
      expect(spec.isAbsolute(spec.canonPath(text))).toBe(spec.isAbsolute(text))
    }))

  it("catPath undoes splitPath", () =>
    holds([anything], (text) => {
      const again = spec.catPath(spec.splitPath(text))
      if (spec.name === "vms" && /\/|^\.\.?$/.test(text)) expect(spec.equals(again, text)).toBe(true)
      else expect(again).toBe(text)
    }))

  it("rel2abs undoes abs2rel", () =>
    holds([path, path], (target, base) => {
      const whole = right(spec.rel2abs(target, "", cwd))
      const absoluteBase = spec.name === "win32" ? right(spec.rel2abs(base, "", cwd)) : base
      const relative = right(spec.abs2rel(target, base, cwd))
      expect(spec.equals(right(spec.rel2abs(relative, absoluteBase, cwd)), whole), relative).toBe(true)
    }))

  it("an abs2rel without cwd is right for any cwd", () =>
    holds([path, path], (target, base) => {
      const relative = spec.abs2rel(target, base)
      const isDriveless = (text: string) => spec.name === "win32" && /^[\\/][^\\/]|^[\\/]$/.test(text)
      if (Either.isLeft(relative) || isDriveless(target) || isDriveless(base)) return
      expect(spec.equals(right(spec.rel2abs(right(relative), base, cwd)), right(spec.rel2abs(target, "", cwd)))).toBe(
        true
      )
    }))

  it("a Right from resolveWithin lies within the root", () =>
    holds([path, anything], (root, untrusted) => {
      const resolved = spec.resolveWithin(root, untrusted)
      if (Either.isLeft(resolved)) expect(Either.merge(resolved).reason).toBe("Refused")
      else expect(spec.contains(root, right(resolved)), right(resolved)).toBe(true)
    }))

  it("resolveWithin accepts ordinary names", () =>
    holds([names], (list) => {
      const resolved = right(spec.resolveWithin(cwd, right(PathSpec.convert(list.join("/"), PathSpec.unix, spec))))
      expect(spec.segments(resolved)).toHaveLength(spec.segments(cwd).length + list.length)
    }))

  it("the parent contains the path, and joins with the base name to it", () =>
    holds([path], (text) => {
      expect(spec.contains(spec.parent(text), text)).toBe(true)
      const name = spec.baseName(text)
      if (spec.name === "vms" || name === "" || name === spec.upDir) return
      expect(spec.equals(spec.joinPath(spec.parent(text), name), text)).toBe(true)
    }))

  it("toUrl gives the names back when a URL is parsed", () =>
    holds([names], (list) => {
      const url = new URL(spec.toUrl(right(PathSpec.convert(list.join("/"), PathSpec.unix, spec))), "file:///")
      expect(url.pathname.slice(1).split("/").map(decodeURIComponent)).toEqual(list)
    }))

  it("convert goes there and back", () =>
    holds([anything, fc.constantFrom(...(Object.keys(SPECS) as Array<keyof typeof SPECS>))], (text, key) => {
      const other = SPECS[key]
      const there = PathSpec.convert(text, spec, other)
      if (Either.isLeft(there)) expect(Either.merge(there).reason).toBe("InvalidPath")
      else {
        const back = PathSpec.convert(right(there), other, spec)
        if (Either.isLeft(back)) expect(anyHazard(spec, text), right(there)).toBe(true)
        else expect(spec.equals(right(back), text), `${right(there)} ${right(back)}`).toBe(true)
      }
    }))

  it("convert carries ordinary names there and back exactly", () =>
    holds([names, fc.constantFrom("", "/", "../"), fc.constantFrom("", "/")], (list, start, end) => {
      const text = `${start}top/${list.join("/")}${end}`
      expect(right(PathSpec.convert(right(PathSpec.convert(text, PathSpec.unix, spec)), spec, PathSpec.unix))).toBe(
        text
      )
    }))

  it("no string makes a call throw, and no segment is empty", () =>
    holds([anyText, anyText, anyText], (a, b, c) => {
      for (const call of [spec.canonPath, spec.isAbsolute, spec.splitDir, spec.parent, spec.baseName]) call(a)
      for (const call of [spec.normalize, spec.extension, spec.noFileName, spec.toUrl]) call(a)
      for (const call of [spec.equals, spec.contains, spec.resolveWithin, spec.joinPath, spec.abs2rel]) call(a, b)
      for (const call of [spec.catDir, spec.catFile, spec.abs2rel, spec.rel2abs]) call(a, b, c)
      spec.splitPath(a, { noFile: true })
      spec.joinPath(a, b, { noFile: true })
      spec.catPath({ volume: a, directories: b, file: c })
      expect(spec.segments(a)).not.toContain("")
    }))
})
