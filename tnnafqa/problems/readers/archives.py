"""Zip archives, which workbooks and NumPy's .npz files both are."""

import io
import zipfile
import zlib

from ...support.errors import InputError
from .limits import check_limit
from .text import check_size

_MOST_MEMBERS = 10_000
# These are what `zipfile` raises for an archive that is damaged, encrypted or packed in an unknown way.
_FAILURES = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError, OverflowError)


def is_archive(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04")


def members_of(data: bytes) -> dict[str, bytes]:
    """The content of each file in the archive, by name. Unpacked, they must together be within the limit on size."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            entries = archive.infolist()
            check_limit(len(entries), _MOST_MEMBERS, "files in the archive")
            check_size(sum(entry.file_size for entry in entries))
            if any(entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for entry in entries):
                raise ValueError("it is packed in a way that neither NumPy nor a spreadsheet uses")
            members = {}
            for entry in entries:
                with archive.open(entry) as member:
                    members[entry.filename] = member.read(entry.file_size)  # No more is unpacked than it declares.
            return members
    except InputError:
        raise
    except _FAILURES as error:
        raise InputError(
            f"this is not text, but a zip archive or a workbook that can't be opened ({error!s:.100}); copy it again"
        ) from None
