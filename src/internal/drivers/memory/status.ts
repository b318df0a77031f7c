import type { Status } from "../../system/calls.js"
import { type Inode, sizeOf } from "./inode.js"

/** A node as a driver describes it. */
export const statusOf = (node: Inode): Status => {
  const { type, mode, uid, gid, device, ino, atimeMs, mtimeMs } = node
  const links = node.type === "Directory" ? 2 + node.subdirectories : node.names
  const id = `${device}:${ino}`
  return { type, mode, uid, gid, device: String(device), id, atimeMs, mtimeMs, size: sizeOf(node), links }
}
