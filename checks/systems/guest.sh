# The part of `guest.ts` that runs in the guest, as root. The NFS server and all its clients are in there.
. ./suite.sh
[[ -x /busybox && $PPID == 1 ]]

mount --mkdir -t devtmpfs dev /dev
mount --mkdir -t sysfs sys /sys
for folder in /tmp /dev/shm /export; do mount --mkdir -t tmpfs tmp $folder; done
/busybox ip link set lo up

serve_nfs() (
  export LD_LIBRARY_PATH=/nfs PATH=/nfs:$PATH
  mkdir -p /run/rpcbind /var/lib/nfs/{sm,sm.bak,v4recovery}
  ln -s /run /var/run
  touch /var/lib/nfs/{etab,rmtab}
  echo '127.0.0.1 localhost' >/etc/hosts
  printf '%s::/:/bin/false\n' root:x:0:0 _rpc:x:100:100 >/etc/passwd
  echo '/export localhost(rw,fsid=0,no_subtree_check,insecure)' >/etc/exports
  mount -t nfsd nfsd /proc/fs/nfsd
  # A server that has just started grants no lock for this many seconds. Ten is the least.
  echo 10 | tee /proc/fs/nfsd/nfsv4gracetime >/proc/sys/fs/nfs/nlm_grace_period
  rpcbind
  rpc.statd --no-notify
  exportfs -r
  rpc.mountd
  rpc.nfsd 4
  # With `nosharecache` each mount has caches of its own, as another machine would.
  mkdir /nfs{3,4}{a,b}
  for client in a b; do mount.nfs 127.0.0.1:/export /nfs3$client -n -o nosharecache,vers=3; done
  # To the server, two minor versions are two clients.
  mount.nfs 127.0.0.1:/ /nfs4a -n -o nosharecache,vers=4.1
  mount.nfs 127.0.0.1:/ /nfs4b -n -o nosharecache,vers=4.2
)

# mount_new TYPE OPTIONS
mount_new() {
  truncate --size=64M "/tmp/$1.img"
  "mkfs.$1" "/tmp/$1.img" >/dev/null
  mount --mkdir --internal-only -t "$1" -o "loop,uid=65534,gid=65534,$2" "/tmp/$1.img" "/$1"
}

serve_nfs
mount_new vfat utf8
mount_new exfat iocharset=utf8
echo "the guest is ready after $(cut -d. -f1 /proc/uptime) s"

for version in 3 4; do
  FILETREE_OTHER_CLIENT=/nfs${version}b suite "two clients of NFS $version" /nfs${version}a clients.js
done
suite "spellings on exFAT" /exfat spellings.js
# These take long under the emulator: large trees, further processes, and the second layer.
slow='large enough|another process|two processes|NodeFileSystem'
suite "the system suite on vfat" /vfat --test-skip-pattern="$slow" index.js
suite "the system suite on NFS 4" /nfs4a --test-skip-pattern="$slow" index.js
exit $failed
