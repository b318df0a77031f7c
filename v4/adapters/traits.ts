/** Effect 4's Node layer, described without importing it, so that a worker thread can ask. */
import type { PlatformTraits } from "./contracts.js"

/** How this line's Node layer answers. */
export const PLATFORM: PlatformTraits = {
  copyKeepsLinks: true,
  removesEmptyDirectory: true,
  temporaryMayVanish: true,
  writesTemporaryFile: true,
  truncatesTimes: true,
  describesErrors: false
}
