/** Counts the bytes that one call copies, on whichever threads. */

/** Two numbers that threads share: the bytes of the copies that are complete, and of those under way. */
export type Meter = BigInt64Array

/** Adds to one of a meter's numbers, if there is a meter. */
export const addBytes = (meter: Meter | undefined, to: "complete" | "underWay", bytes: number): void =>
  void (meter && Atomics.add(meter, to === "complete" ? 0 : 1, BigInt(bytes)))

/** A copy leaves the second number before it joins the first, so in this order none is counted twice. */
export const bytesOn = (meter: Meter): number => Number(Atomics.load(meter, 0) + Atomics.load(meter, 1))
