"""Keeps the run ids of a folder from the first release, which hashed one file of a package.

The package as it is when such a folder is first continued counts as the one that made its rows.
"""

import json
from collections.abc import Callable
from pathlib import Path

from skerry.datasets.documents import read_document
from skerry.datasets.errors import located
from skerry.datasets.files import PathLike
from skerry.runner.plan.planning import default_folder
from skerry.runner.plugins.bundle import Bundle
from skerry.runner.store.folder import Folder
from skerry.runner.store.manifest import read_manifest


def keeping_first_ids(out: PathLike | None, record: bool = True) -> Callable[[str, Bundle], None]:
    def adjust(name: str, bundle: Bundle) -> None:
        folder = Folder(default_folder(name) if out is None else Path(out))
        if not bundle.first_digests or not folder.manifest.is_file():
            return
        if (note := folder.path / "packages.json").exists():
            with located(note):
                adopted = dict(read_document(note))
        elif read_manifest(folder).hashes_whole_packages:
            return
        else:
            adopted = {each: bundle.digests[each] for each in bundle.first_digests}
            if record:
                folder.write_bytes(note, json.dumps(adopted).encode())
        for reference, first in bundle.first_digests.items():
            if adopted.get(reference) == bundle.digests[reference]:
                bundle.digests[reference] = first

    return adjust
