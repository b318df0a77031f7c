/**
 * Runs the system suite on XFS and btrfs, and on exFAT and NTFS through FUSE. Needs root, and Debian's `xfsprogs`,
 * `btrfs-progs`, `exfatprogs`, `exfat-fuse` and `ntfs-3g`.
 *
 *     npm run check:images -- [xfs] [btrfs] [exfat] [ntfs]
 */
import { join } from "node:path"
import { PROJECT } from "../support.js"
import { addNode, bundleSuite, show } from "./suite.js"

const folder = bundleSuite()
addNode(folder)
// The mounts and the FUSE servers end with these namespaces.
const namespaces = ["--mount", "--pid", "--fork", "--kill-child", "--mount-proc"]
const script = join(PROJECT, "checks/systems/images.sh")
show("unshare", [...namespaces, "bash", script, ...process.argv.slice(2)], { cwd: folder })
