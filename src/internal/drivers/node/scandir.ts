/** Lists a directory: in one call when it is small, and in pages when that would take much memory or stall the thread. */
import * as fs from "node:fs"
import { type Listing, pack, packWith } from "../../system/listing.js"
import { native } from "./anchor.js"
import { decodeName } from "./names.js"
import { typeOf } from "./status.js"

const PAGE = 1024
const TYPED = { withFileTypes: true } as const

/** Whether a directory is read in one call, which sorts its names. Windows gives every directory the size 0. */
export const isSmall = (size: number | undefined): boolean => size !== undefined && size > 0 && size <= 65_536

const packTyped = (entries: ReadonlyArray<fs.Dirent>): Listing => packWith(entries, typeOf)

const packBytes = (names: ReadonlyArray<Buffer>): Listing =>
  pack(names.map((name) => ({ name: decodeName(name), type: "Unknown" })))

/** Where a filesystem lists no types, Node calls `lstat` itself, and one vanished entry fails the whole listing. */
const rethrowUnlessLstat = (error: unknown): undefined => {
  if (error instanceof Error && "syscall" in error && error.syscall === "lstat") return undefined
  throw error
}

/** Whether there is a listing, and no name in it lost a byte in decoding. */
export const isSound = (listing: Listing | undefined): listing is Listing => listing?.includes("\uFFFD") === false

const inPages = async (path: fs.PathLike): Promise<Listing> => {
  let listing = ""
  const page: Array<fs.Dirent> = []
  for await (const entry of await fs.promises.opendir(path, { bufferSize: PAGE })) {
    if (page.push(entry) === PAGE) listing += packTyped(page.splice(0))
  }
  return listing + packTyped(page)
}

const inPagesSync = (path: fs.PathLike): Listing => {
  const directory = fs.opendirSync(path, { bufferSize: PAGE })
  try {
    let listing = ""
    const page: Array<fs.Dirent> = []
    for (let entry = directory.readSync(); entry !== null; entry = directory.readSync()) {
      if (page.push(entry) === PAGE) listing += packTyped(page.splice(0))
    }
    return listing + packTyped(page)
  } finally {
    directory.closeSync()
  }
}

const atOneGo = (path: fs.PathLike): Promise<Listing> =>
  new Promise((resolve, reject) =>
    fs.readdir(path, TYPED, (error, entries) => (error ? reject(error) : resolve(packTyped(entries))))
  )

/** Lists with types, or else as bytes without them. */
export const scandir = async (path: string, size?: number): Promise<Listing> => {
  const target = native(path)
  const listing = await (isSmall(size) ? atOneGo(target) : inPages(target)).catch(rethrowUnlessLstat)
  return isSound(listing) ? listing : packBytes(await fs.promises.readdir(target, "buffer"))
}

/** As `scandir`, for a worker thread. */
export const scandirSync = (path: string, size?: number): Listing => {
  const target = native(path)
  let listing: Listing | undefined
  try {
    listing = isSmall(size) ? packTyped(fs.readdirSync(target, TYPED)) : inPagesSync(target)
  } catch (error) {
    rethrowUnlessLstat(error)
  }
  return isSound(listing) ? listing : packBytes(fs.readdirSync(target, "buffer"))
}
