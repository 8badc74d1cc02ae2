"""Seeds that depend on a name, so that adding one thing never changes another's numbers."""

import hashlib
from functools import lru_cache

import numpy as np


@lru_cache(maxsize=4096)
def derive_seed(seed: int, name: str) -> int:
    label = int.from_bytes(hashlib.sha256(name.encode()).digest()[:16])
    # This equals `SeedSequence([label, seed])`, which is slow to split numbers into 32-bit words.
    words = np.frombuffer(_words(label) + _words(seed), "<u4").astype(np.uint32)
    low, high = np.random.SeedSequence(words).generate_state(2).tolist()
    return int(high << 32 | low)


def _words(number: int) -> bytes:
    return number.to_bytes(4 * max(1, (number.bit_length() + 31) // 32), "little")
