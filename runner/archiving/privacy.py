"""Tells which of the files that runs have opened look like the user's secrets."""

import re
from pathlib import Path

_SECRET_NAME = re.compile(
    r"token|secret|passw|credential|api[-_]?key|licen[cs]e|^id_(rsa|dsa|ecdsa|ed25519)|"
    r"\.(lic|key|pem|p12|pfx|env|keytab)$",
    re.I,
)
_SECRET_CONTENT = re.compile(
    rb"PRIVATE KEY-----|\bBearer [\w.-]{8}|://[^/\s:@]+:[^/\s@]+@|"
    rb"(token|secret|password|passwd|(api|access|secret)[-_]?key)[\"']?\s*[=:]\s*[\"']?[\w+/.-]{6}",
    re.I,
)
_SEARCHED_BYTES = 2**16
_CODE_SUFFIXES = {".py", ".so", ".jar", ".class", ".jl", ".r", ".pl", ".pm", ".rb", ".js"}
# Software is installed in these hidden folders. Others hold a user's settings and keys.
_SOFTWARE_FOLDERS = re.compile(r"/\.(venv|local/(bin|lib)|conda/envs|pyenv|julia/packages)(?=/)")
_READ_BY_OTHERS = 0o044


def why_private(path: Path, home: Path, usual_mode: int) -> str | None:
    """Why the file should not be given away, or None. Programs and libraries never are private.

    `home` is the experiment's folder, and `usual_mode` that of a file which the user has made
    without thinking of its permissions.
    """
    with path.open("rb") as file:
        start = file.read(_SEARCHED_BYTES)
    if start.startswith((b"\x7fELF", b"#!")) or path.suffix.lower() in _CODE_SUFFIXES:
        return None
    shared = next(each for each in (home, *home.parents) if path.is_relative_to(each))
    if "/." in _SOFTWARE_FOLDERS.sub("", f"/{path.relative_to(shared)}"):
        return "it is hidden"
    if usual_mode & _READ_BY_OTHERS and not path.stat().st_mode & _READ_BY_OTHERS:
        return "only its owner may read it"
    if _SECRET_NAME.search(path.name):
        return "its name suggests a secret or a licence"
    return "it seems to hold a password or a key" if _SECRET_CONTENT.search(start) else None
