"""Faults for other processes, which import them from here."""

import errno
import os
import resource
import sys

_WRITING = os.O_WRONLY | os.O_RDWR | os.O_CREAT


def build_without_memory(instance):
    resource.setrlimit(resource.RLIMIT_AS, (2**31, 2**31))
    return bytearray(2**32)


def limit_files_to(size):
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))


def write_only_in(folder):
    """Every other folder is read-only, also for root, whom permissions do not stop."""

    def audit(event, arguments):
        writes = event == "os.mkdir" or (event == "open" and arguments[2] & _WRITING)
        if writes and not isinstance(path := arguments[0], int):
            place = os.path.abspath(os.fsdecode(path))
            if not place.startswith((folder, os.devnull)):
                raise OSError(errno.EROFS, os.strerror(errno.EROFS), place)

    sys.addaudithook(audit)
