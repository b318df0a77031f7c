"""Mounts a view of a directory with one quirk: quirkyfs.py QUIRK FROM AT

zero      every inode has the number 0
changing  an inode has a new number each time that it is asked for
quota     making a file or a directory fails with EDQUOT
stale     making a file or a directory fails with ESTALE
stalled-X while a file `stop` lies beside FROM, a request X makes the file `stalled` there, and waits for the file `go`
"""
import errno
import itertools
import os
import sys
import time

from fusepy import FUSE, FuseOSError, Operations

quirk, source, mountpoint = sys.argv[1:]
source = os.path.abspath(source)
counter = itertools.count(100)
FIELDS = ("st_mode", "st_nlink", "st_uid", "st_gid", "st_size", "st_atime", "st_mtime", "st_ctime", "st_blocks")
REFUSALS = {"quota": errno.EDQUOT, "stale": errno.ESTALE}


def stall():
    stop, stalled, go = (os.path.join(os.path.dirname(source), name) for name in ("stop", "stalled", "go"))
    if os.path.exists(stop):
        open(stalled, "w").close()
        while not os.path.exists(go):
            time.sleep(0.01)


class View(Operations):
    def __call__(self, name, path, *args):
        if name in ("create", "mkdir") and quirk in REFUSALS:
            raise FuseOSError(REFUSALS[quirk])
        if quirk == "stalled-" + name:
            stall()
        return super().__call__(name, source + path, *args)

    chmod = staticmethod(os.chmod)
    chown = staticmethod(os.lchown)
    mkdir = staticmethod(os.mkdir)
    open = staticmethod(os.open)
    readlink = staticmethod(os.readlink)
    rmdir = staticmethod(os.rmdir)
    unlink = staticmethod(os.unlink)

    def getattr(self, path, descriptor=None):
        status = os.lstat(path)
        number = 0 if quirk == "zero" else next(counter) if quirk == "changing" else status.st_ino
        return {"st_ino": number, **{field: getattr(status, field) for field in FIELDS}}

    def readdir(self, path, descriptor):
        return [".", "..", *os.listdir(path)]

    def create(self, path, mode):
        return os.open(path, os.O_RDWR | os.O_CREAT | os.O_EXCL, mode)

    def read(self, path, size, offset, descriptor):
        return os.pread(descriptor, size, offset)

    def write(self, path, data, offset, descriptor):
        return os.pwrite(descriptor, data, offset)

    def truncate(self, path, size, descriptor=None):
        os.truncate(path, size)

    def release(self, path, descriptor):
        os.close(descriptor)

    def rename(self, path, to):
        os.rename(path, source + to)

    def link(self, path, original):
        os.link(source + original, path, follow_symlinks=False)

    def symlink(self, path, target):
        os.symlink(target, path)

    def utimens(self, path, times=None):
        os.utime(path, times, follow_symlinks=False)


FUSE(View(), os.path.abspath(mountpoint), nothreads=True, use_ino=True, attr_timeout=0, allow_other=True)
