/** What a job costs its process beyond time. It means most in a process that has done nothing else. */
import * as fs from "node:fs"

/** What one job cost. */
export interface Cost {
  readonly millis: number
  readonly stallMillis: number
  readonly addedMiB: number
  /** The most that were open at a look, less those before. A look is taken each millisecond. */
  readonly descriptors: number
}

const peakMiB = (): number => Number(/VmHWM:\s*(\d+)/.exec(fs.readFileSync("/proc/self/status", "utf8"))?.[1]) / 1024

// From Linux 6.2, the size is the count.
const openDescriptors = (): number => fs.statSync("/proc/self/fd").size || fs.readdirSync("/proc/self/fd").length

/** Runs a job once. */
export const costOf = async (run: () => unknown): Promise<Cost> => {
  // Resets the kernel's record of the peak, which loading the modules has set.
  fs.writeFileSync("/proc/self/clear_refs", "5")
  const [memory, open] = [peakMiB(), openDescriptors()]
  const start = performance.now()
  let [last, stallMillis, descriptors] = [start, 0, 0]
  const look = (): void => {
    const now = performance.now()
    stallMillis = Math.max(stallMillis, now - last)
    descriptors = Math.max(descriptors, openDescriptors() - open)
    last = now
  }
  const ticker = setInterval(look, 1)
  await run()
  look()
  clearInterval(ticker)
  return { millis: last - start, stallMillis, addedMiB: peakMiB() - memory, descriptors }
}
