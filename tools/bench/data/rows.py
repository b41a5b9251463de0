"""Seeded rows, which are about 135 bytes each as text."""

import itertools
import random
import uuid
from collections.abc import Iterable, Iterator

Row = tuple[int | float | str, ...]

COLUMNS = "id", "store_id", "name", "note", "quantity", "price", "changed_at"
VOCABULARY_WORDS = 4000


def make_vocabulary() -> list[str]:
    dice = random.Random("vocabulary")
    syllables = [onset + vowel + coda for onset in "bdfghklmnprstvz" for vowel in "aeiou"
                 for coda in ("", "", "", "n", "r", "s")]
    words: set[str] = set()
    while len(words) < VOCABULARY_WORDS:
        words.add("".join(dice.choices(syllables, k=dice.choice((1, 2, 2, 3, 3)))))
    return sorted(words)


VOCABULARY = make_vocabulary()


def items(keys: Iterable[int | str], stores: int = 1000, seed: str = "items") -> Iterator[Row]:
    """A row for each key. The first rows reach every store, and the rest fall at random."""
    dice = random.Random(seed)
    store_ids = itertools.chain(range(1, stores + 1), iter(lambda: dice.randint(1, stores), 0))
    for key, store_id in zip(keys, store_ids):
        name = " ".join(dice.choices(VOCABULARY, k=2))
        note = " ".join(dice.choices(VOCABULARY, k=dice.randint(10, 15)))
        yield (key, store_id, name, note, dice.randrange(500), dice.randrange(50, 90_000) / 100,
               1_750_000_000 + dice.randrange(365 * 86_400))


def serial_keys(count: int, after: int = 0) -> range:
    return range(after + 1, after + count + 1)


def random_keys(count: int) -> Iterator[str]:
    dice = random.Random("keys")
    return (str(uuid.UUID(int=dice.getrandbits(128), version=4)) for _ in range(count))


def as_text(rows: Iterable[Row]) -> bytes:
    """A line for each row, with tabs between its values."""
    return "".join("\t".join(str(value) for value in row) + "\n" for row in rows).encode()
