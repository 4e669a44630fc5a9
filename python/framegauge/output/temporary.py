"""The folder for temporary files."""

import os

from framegauge.errors import OutputError


def temporary_folder() -> str:
    import tempfile  # It is slow to import, and seldom needed.

    try:
        return tempfile.gettempdir()
    except FileNotFoundError:
        usual = os.environ.get("TMPDIR") or "the system's temporary folder"
        raise OutputError(
            f"cannot write a temporary file in {usual}, or in any other of the usual folders; "
            "set TMPDIR to a folder that has room"
        ) from None


def temporary_file_error(what: str, error: OSError) -> OutputError:
    """`what` could not be written, such as `libvmaf's log`."""
    return OutputError(
        f"cannot write {what} to the temporary folder {temporary_folder()}: {error.strerror}; "
        "set TMPDIR to a folder that has room"
    )
