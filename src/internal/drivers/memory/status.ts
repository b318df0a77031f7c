/** A node as a driver, and as the platform, describes it. */
import { type File, makeInfo } from "../../effect/index.js"
import type { Status } from "../../system/calls.js"
import { SECTOR_SIZE } from "../../system/regularFiles.js"
import { BLOCK_SIZE, type Inode, sizeOf } from "./inode.js"

/** A node as a driver describes it. */
export const statusOf = (node: Inode): Status => {
  const { type, mode, uid, gid, device, ino, atimeMs, mtimeMs, revision } = node
  const links = node.type === "Directory" ? 2 + node.subdirectories : node.names
  const id = node.source?.id ?? `${device}:${ino}`
  const size = sizeOf(node)
  const status: Status = { type, mode, uid, gid, device: String(device), id, atimeMs, mtimeMs, size, links, revision }
  return node.source?.status.approximate ? { ...status, approximate: true } : status
}

const TYPE_BITS: Readonly<Record<Inode["type"], number>> = {
  File: 0o100000,
  Directory: 0o040000,
  SymbolicLink: 0o120000,
  FIFO: 0o010000,
  CharacterDevice: 0o020000,
  BlockDevice: 0o060000,
  Socket: 0o140000,
  Unknown: 0
}

/** What `stat` tells of a node. Sizes in blocks, and those of directories, are as on ext4. */
export const infoOf = (node: Inode): File.Info => {
  const { type, mtimeMs, atimeMs, birthtimeMs, ino, uid, gid } = node
  const size = sizeOf(node)
  const stored = node.type === "File" ? node.content.stored : size
  const info = makeInfo({
    type,
    mtimeMs,
    atimeMs,
    birthtimeMs,
    dev: node.device,
    ino,
    mode: TYPE_BITS[type] | node.mode,
    nlink: node.type === "Directory" && node.names > 0 ? 2 + node.subdirectories : node.names,
    uid,
    gid,
    size,
    blksize: BLOCK_SIZE,
    blocks: Math.ceil(stored / BLOCK_SIZE) * (BLOCK_SIZE / SECTOR_SIZE)
  })
  return node.source?.describe(node, info) ?? info
}
