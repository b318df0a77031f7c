/** Effect 3's Node layer, described without importing it, so that a worker thread can ask. */
import type { PlatformTraits } from "./contracts.js"

/** How this line's Node layer answers. */
export const PLATFORM: PlatformTraits = {
  copyKeepsLinks: false,
  removesEmptyDirectory: false,
  temporaryMayVanish: false,
  writesTemporaryFile: false,
  truncatesTimes: false,
  describesErrors: true
}
