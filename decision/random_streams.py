"""Random numbers that stay the same for the same purpose."""

import hashlib
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Streams:
    """The random streams of one replication.

    Each stream is named for its use, so adding a plant or a company leaves every other draw as it
    was. Two alternatives then differ by their design and not by their luck.
    """

    seed: int
    replication: int = 0

    def of(self, *purpose: str | int) -> np.random.Generator:
        name = hashlib.blake2s("\0".join(map(str, purpose)).encode(), digest_size=16).digest()
        words = np.frombuffer(name, dtype="<u4").tolist()
        return np.random.default_rng(
            np.random.SeedSequence(self.seed, spawn_key=(self.replication, *words))
        )
