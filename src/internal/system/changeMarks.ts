import type { Status as Base } from "./calls.js"

/** What shows that a file has changed. */
export type ChangeMarks = Pick<Base, "ctimeMs" | "revision">

declare module "./calls.js" {
  interface Status {
    readonly ctimeMs?: number | undefined
    readonly revision?: number | undefined
  }
}
