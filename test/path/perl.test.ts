import * as fc from "effect/FastCheck"
import { describe, expect, it } from "vitest"
import { DIFFERENCES } from "./differences.js"
import { CWD, SCALE, SEED } from "./generate.js"
import { askPerl, hasPerl, MODULES, type Question, type System } from "./perl.js"
import { answer, questionsFor, understood } from "./questions.js"
import { sized } from "../support/size.js"

const COUNT = sized(1000, 5000) * SCALE

const isDeliberate = (question: Question) =>
  DIFFERENCES.some(({ systems, applies }) => systems.includes(question.system) && applies(question))

describe.skipIf(!hasPerl)("against the installed Perl", () => {
  it.each(Object.keys(MODULES) as Array<System>)("%s answers generated calls alike", (system) => {
    const questions = fc
      .sample(questionsFor(system), { seed: SEED, numRuns: COUNT })
      .filter((question) => !isDeliberate(question))
    const perl = askPerl(questions)
    const mismatches = questions
      .map((question, index) => ({ question, perl: understood(question, perl[index]!), ours: answer(question) }))
      .filter(({ perl, ours }) => JSON.stringify(perl) !== JSON.stringify(ours))
    expect(mismatches).toEqual([])
    expect(questions.length).toBeGreaterThan(0.7 * COUNT)
  })

  it.each(DIFFERENCES)("differs on purpose: $name", ({ systems: [first], applies, example: [method, args, ours] }) => {
    const question = { system: first!, method, args, cwd: CWD[first!] }
    expect(applies(question)).toBe(true)
    expect(answer(question)).toEqual(ours)
    expect(askPerl([question])[0]).not.toEqual(ours)
  })
})
