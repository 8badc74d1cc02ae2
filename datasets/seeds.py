"""Seeds that depend on a name, so that adding one thing never changes another's numbers."""

import hashlib

import numpy as np


def derive_seed(seed: int, name: str) -> int:
    label = int.from_bytes(hashlib.sha256(name.encode()).digest()[:16])
    return int(np.random.SeedSequence([label, seed]).generate_state(1, np.uint64)[0])
