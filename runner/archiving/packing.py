"""Writes files as one tar or zip file, which appears whole or not at all."""

import os
import tarfile
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from skerry.datasets.errors import InputError

_TAR_MODES = {".tar": "w", ".xz": "w:xz", ".bz2": "w:bz2"}
_UNKNOWN_SUFFIXES = (".zst", ".7z", ".rar", ".lz4")


class Member(NamedTuple):
    """A file or an empty folder in the archive."""

    source: Path
    #: The name of another member with the same content. In a tar file, this one links to it.
    link: str | None = None


def require_free(file: Path) -> None:
    """Raise InputError unless an archive can be made under this name."""
    if os.path.lexists(file):
        raise InputError(f"{file}: this exists already, and is not replaced; choose another name")
    if file.suffix.lower() in _UNKNOWN_SUFFIXES:
        raise InputError(f"{file}: skerry writes .tar.gz, .tar.xz, .tar.bz2, .tar and .zip files")
    if not os.access(file.absolute().parent, os.W_OK) or not file.absolute().parent.is_dir():
        raise InputError(f"{file}: its folder does not exist, or cannot be written")


def pack(members: Mapping[str, Member], file: Path, draft: Path) -> None:
    """Write the members into `draft`, and then give that the name `file`.

    They all lie in one folder, which is named after the file.
    """
    suffix, top = file.suffix.lower(), file.stem.removesuffix(".tar").strip(".") or "archive"
    draft.parent.mkdir(exist_ok=True)
    if suffix == ".zip":
        with zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as zipped:
            for name, member in members.items():
                zipped.write(member.source, f"{top}/{name}")
    else:
        # gzip's default level takes several times as long, and gains a per cent or two.
        how: dict[str, Any] = {"mode": _TAR_MODES.get(suffix, "w:gz"), "dereference": True}
        how |= {} if suffix in _TAR_MODES else {"compresslevel": 6}
        with tarfile.open(draft, **how) as tar:
            for name, member in members.items():
                _add(tar, top, name, member)
    try:
        file.touch(exist_ok=False)
    except FileExistsError:
        require_free(file)
    draft.replace(file)


def _add(tar: tarfile.TarFile, top: str, name: str, member: Member) -> None:
    """The owner is left out, and so are permissions that would be in a reader's way."""
    entry = tar.gettarinfo(member.source, f"{top}/{name}")
    entry.uid, entry.gid, entry.uname, entry.gname = 0, 0, "", ""
    entry.mode = 0o755 if entry.isdir() or entry.mode & 0o111 else 0o644
    if member.link is not None:
        entry.type, entry.size = tarfile.SYMTYPE, 0
        entry.linkname = os.path.relpath(member.link, Path(name).parent)
    if entry.isfile():
        with member.source.open("rb") as content:
            tar.addfile(entry, content)
    else:
        tar.addfile(entry)
