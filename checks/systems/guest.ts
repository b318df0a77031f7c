/**
 * Runs tests on NFS 3 and 4 with two clients, and on the kernel's vfat and exFAT. Few build machines have those
 * drivers, so this boots Debian's kernel under an emulator. The guest has no network device, and can only read what it
 * sees of the host. Needs Node 22 or later, and Debian's
 * `qemu-system-x86`, `busybox-static`, `cpio`, `kmod`, `dosfstools` and `exfatprogs`.
 *
 *     npm run check:guest -- [--keep <folder to set up once and use again>]
 */
import assert from "node:assert/strict"
import { execFileSync } from "node:child_process"
import * as fs from "node:fs"
import { basename, join, resolve } from "node:path"
import { parseArgs } from "node:util"
import { PROJECT, run, scratchFolder } from "../support.js"
import { addNode, bundleSuite, show } from "./suite.js"

const { values: options } = parseArgs({ options: { keep: { type: "string" } } })

/** These are only unpacked. Installing them would start an NFS server on the host. */
const NFS_PACKAGES = `nfs-kernel-server nfs-common rpcbind netbase libtirpc3 libtirpc-common libnfsidmap1 libwrap0
  libevent-core-2.1-7 libkeyutils1 libdevmapper1.02.1`.split(/\s+/)

const MODULES = "virtio_pci 9pnet_virtio 9p loop nfsd nfsv3 nfsv4 vfat exfat nls_cp437 nls_ascii nls_utf8".split(" ")

/** The first process. It gets the host's programs and the tests, and hands over to `guest.sh`. */
const INIT = `#!/busybox sh
/busybox mount -t proc proc /proc
for module in /modules/*; do /busybox insmod $module; done
for share in usr suite; do /busybox mount -t 9p -o ro,trans=virtio,msize=512000,cache=loose $share /$share; done
cd /suite
PATH=/usr/sbin:/usr/bin /usr/bin/bash guest.sh && echo passed >/dev/ttyS1
/busybox poweroff -f
`

/** Gives the folder with the files of Debian's kernel and NFS programs. */
const unpackDebian = (home: string): string => {
  const unpacked = join(home, "debian")
  if (fs.existsSync(unpacked)) return unpacked
  const [downloads, partial] = [scratchFolder(), `${unpacked}.partial`]
  const kernel = /Depends: (\S+)/.exec(run(home, "apt-cache", "depends", "linux-image-amd64"))?.[1]
  assert(kernel !== undefined, "apt knows no kernel: run apt-get update")
  run(downloads, "apt-get", "download", kernel, ...NFS_PACKAGES)
  for (const name of fs.readdirSync(downloads)) run(downloads, "dpkg", "--extract", name, partial)
  run(home, "depmod", "--basedir", partial, ...fs.readdirSync(join(partial, "lib/modules")))
  fs.renameSync(partial, unpacked)
  return unpacked
}

/** Packs the guest's root filesystem, and gives the archive's path. */
const packRoot = (debian: string, version: string): string => {
  const root = scratchFolder()
  fs.chmodSync(root, 0o755)
  for (const name of ["modules", "proc", "usr", "suite", "nfs", "etc"]) fs.mkdirSync(join(root, name))
  for (const name of ["bin", "sbin", "lib", "lib64"]) fs.symlinkSync(`usr/${name}`, join(root, name))
  fs.copyFileSync("/bin/busybox", join(root, "busybox"))
  fs.writeFileSync(join(root, "init"), INIT, { mode: 0o755 })

  const needed = run(root, "modprobe", "-d", debian, "-S", version, "--show-depends", "--all", ...MODULES)
  // Numbered, so that each is loaded after those that it needs.
  Array.from(new Set(needed.match(/(?<=^insmod )\S+/gm))).forEach((file, index) =>
    fs.copyFileSync(file, join(root, "modules", `${100 + index}-${basename(file)}`))
  )
  for (const folder of ["sbin", "usr/sbin", "lib/x86_64-linux-gnu", "usr/lib/x86_64-linux-gnu"]) {
    run(debian, "cp", "-a", `${folder}/.`, join(root, "nfs"))
  }
  run(join(debian, "etc"), "cp", "netconfig", "protocols", "rpc", "services", join(root, "etc"))

  const archive = join(scratchFolder(), "root.cpio")
  execFileSync("cpio", ["--create", "--quiet", "--format=newc", "--owner=0:0", "-O", archive], {
    cwd: root,
    input: run(root, "find", ".")
  })
  return archive
}

const home = options.keep === undefined ? scratchFolder() : resolve(options.keep, "filetree-guest")
fs.mkdirSync(home, { recursive: true })
const debian = unpackDebian(home)
const [version = ""] = fs.readdirSync(join(debian, "lib/modules"))

const suite = bundleSuite()
addNode(suite)
fs.copyFileSync(join(PROJECT, "checks/systems/guest.sh"), join(suite, "guest.sh"))

// The emulator's status says nothing of the tests, so the guest writes its verdict to a second serial port.
const verdict = join(scratchFolder(), "verdict")
const share = (tag: string, path: string): Array<string> => [
  "-virtfs",
  `local,path=${path},mount_tag=${tag},readonly=on,security_model=none,multidevs=remap`
]
show("qemu-system-x86_64", [
  ..."-accel tcg -cpu Nehalem -m 2G -nodefaults -nic none -display none -no-reboot -serial stdio".split(" "),
  ...["-serial", `file:${verdict}`, "-kernel", join(debian, `boot/vmlinuz-${version}`)],
  ...["-initrd", packRoot(debian, version), "-append", "console=ttyS0 loglevel=1 panic=-1 mitigations=off"],
  ...share("usr", "/usr"),
  ...share("suite", suite)
])
assert.equal(fs.readFileSync(verdict, "utf8").trim(), "passed", "the guest's tests did not all pass")
