"""Stand-ins for system calls that fail."""

import os


def refusing(code):
    def fail(*arguments):
        raise OSError(code, os.strerror(code))

    return fail
