import * as FileSystem from "@effect/platform/FileSystem"
import * as Option from "effect/Option"
import { BLOCK_SIZE, type Inode, sizeOf } from "../inode.js"

const SECTOR_SIZE = 512
const TYPE_BITS: Readonly<Record<Inode["type"], number>> = {
  File: 0o100000,
  Directory: 0o040000,
  SymbolicLink: 0o120000
}

const dateOf = (milliseconds: number): Option.Option<Date> => Option.some(new Date(Math.round(milliseconds)))

/** What `stat` tells of a node. Sizes in blocks, and those of directories, are as on ext4. */
export const infoOf = (node: Inode): FileSystem.File.Info => {
  const size = sizeOf(node)
  const stored = node.type === "File" ? node.content.stored : size
  return {
    type: node.type,
    mtime: dateOf(node.mtimeMs),
    atime: dateOf(node.atimeMs),
    birthtime: dateOf(node.birthtimeMs),
    dev: node.device,
    rdev: Option.some(0),
    ino: Option.some(node.ino),
    mode: TYPE_BITS[node.type] | node.mode,
    nlink: Option.some(node.type === "Directory" && node.names > 0 ? 2 + node.subdirectories : node.names),
    uid: Option.some(node.uid),
    gid: Option.some(node.gid),
    size: FileSystem.Size(size),
    blksize: Option.some(FileSystem.Size(BLOCK_SIZE)),
    blocks: Option.some(Math.ceil(stored / BLOCK_SIZE) * (BLOCK_SIZE / SECTOR_SIZE))
  }
}
