/**
 * One run of a mirror. It copies what is new or differs, then removes what is obsolete, and then copies what had to
 * wait for that. Only a directory that was read in the source can show that an entry is obsolete.
 */
import * as Effect from "effect/Effect"
import type { Driver } from "../../drivers/driver.js"
import type { Selection } from "../../engine/selection/candidate.js"
import { mayMatchBelow } from "../../engine/selection/globs.js"
import { pathFromRoot, relativeName, relativeParent, type Subset, subsetOf } from "../../engine/selection/relative.js"
import type { Failure } from "../../system/failure.js"
import type { Known } from "../../system/pins.js"
import { isScratchName } from "../../system/scratch.js"
import type { Place } from "../copy/attributes.js"
import { Copier } from "../copy/copier.js"
import { folded } from "../copy/update.js"
import type { ItemFailures } from "../gather.js"
import type { ReadSelection } from "../options/selection.js"
import { Remover } from "../remove/remover.js"
import type { MirroringOptions, MirrorReport } from "./mirror.js"

interface Rules extends MirroringOptions, Pick<ReadSelection, "filter" | "details"> {
  readonly selection: Selection | undefined
  readonly scratchSeed: string | undefined
}

/** What to remove, and by which selection. */
const removalsFor = (
  obsolete: ReadonlyArray<string>,
  selection: Selection | undefined
): Array<{ readonly subset: Subset; readonly selection: Selection | undefined }> => {
  // A mirror that was killed leaves temporary files, which no `include` names.
  const includesSome = selection?.include !== undefined && mayMatchBelow(selection.include, "")
  const isLeftover = (relative: string): boolean => includesSome && isScratchName(relativeName(relative))
  const leftovers = obsolete.filter(isLeftover)
  const others = obsolete.filter((relative) => !isLeftover(relative))
  return [
    { subset: subsetOf(others), selection },
    { subset: subsetOf(leftovers, [], "itself"), selection: selection && { ...selection, include: undefined } }
  ].filter(({ subset }) => subset.size > 0)
}

/** Mirrors once, and gives what it did and what failed. */
export const mirrorOnce = (
  driver: Driver,
  source: Known,
  to: Place,
  rules: Rules
): Effect.Effect<MirrorReport & { readonly failures: ReadonlyArray<Failure> }> =>
  Effect.gen(function* () {
    const { compare = "time", preserveOwners } = rules
    const preserve = { owners: preserveOwners ? "required" : "no", times: "ifAllowed" } as const
    const copier = new Copier(driver, to, { ...rules, existing: "replace", preserve })
    const failed: Array<ItemFailures<string>> = []
    failed.push(yield* copier.run(source, undefined, { compare, findsObsolete: true, vacated: new Set() }))
    const { obsolete, postponed, sources } = copier.findings

    let removed = 0
    const gone = new Set<string>()
    for (const scope of removalsFor(obsolete, rules.selection)) {
      const limits = { ...scope, address: to.address, sourceIds: new Set(sources) }
      const remover = new Remover(driver, { ...rules, keepRoot: true }, limits)
      failed.push(yield* remover.pass([to.path]))
      const report = remover.report()
      removed += report.removed
      for (const path of report.paths) gone.add(folded(path))
    }

    if (obsolete.length > 0) {
      const isGone = (relative: string): boolean => gone.has(folded(pathFromRoot(driver.style, to.path, relative)))
      // The removal has changed the times of the directories that it worked in, so those are finished again.
      const subset = subsetOf(postponed, obsolete.map(relativeParent))
      const vacated = new Set(postponed.filter(isGone))
      failed.push(yield* copier.run(source, subset, { compare, findsObsolete: false, vacated }))
    }
    const failures = failed.flat().map(([, failure]) => failure)
    return { copied: copier.copied, removed, unchanged: copier.findings.unchanged, failures }
  })
