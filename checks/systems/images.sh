# The part of `images.ts` that runs in its namespaces.
. ./suite.sh

make_xfs() { mkfs.xfs -q "$1" && mount "$1" "$2" && chown 65534 "$2"; }
make_btrfs() { mkfs.btrfs -q "$1" && mount "$1" "$2" && chown 65534 "$2"; }
make_exfat() { mkfs.exfat "$1" && mount.exfat-fuse -o uid=65534,gid=65534 "$1" "$2"; }
make_ntfs() { mkfs.ntfs --quick --quiet "$1" && ntfs-3g -o uid=65534,gid=65534 "$1" "$2"; }

(($#)) || set -- xfs btrfs exfat ntfs
for disk; do
  mkdir "$disk"
  # The least that XFS takes. The file is sparse.
  truncate --size=300M "$disk.img"
  device=$(losetup --find --show "$disk.img")
  "make_$disk" "$device" "$disk" &>"$disk.log" || cat "$disk.log"
  # While it is mounted, this only marks the device to be freed afterwards.
  losetup --detach "$device"
  mountpoint --quiet "$disk"
  suite "the system suite on $disk" "$PWD/$disk" index.js
done
exit $failed
