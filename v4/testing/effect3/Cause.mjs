import * as Cause from "effect/Cause"

export * from "effect/Cause"

export const defects = (cause) => cause.reasons.filter(Cause.isDieReason).map(({ defect }) => defect)
