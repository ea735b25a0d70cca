"""Masks over the bytes of a text, packed 64 to a word.

Logic on them then takes a sixty-fourth of the steps.
"""

import numpy as np

_ONE, _LAST = np.uint64(1), np.uint64(63)


def packed(mask: np.ndarray) -> np.ndarray:
    """Return a mask as words, lowest bit first, with at least one spare bit."""
    words = np.zeros(len(mask) // 64 + 1, "<u8")
    in_bytes = np.packbits(mask, bitorder="little")
    words.view(np.uint8)[: len(in_bytes)] = in_bytes
    return words


def count(words: np.ndarray) -> int:
    """Return how many bits are set."""
    return int(np.bitwise_count(words).sum())


def positions(words: np.ndarray) -> np.ndarray:
    """Return where the bits are set."""
    bits = np.unpackbits(words.view(np.uint8), bitorder="little")
    return np.flatnonzero(bits.view(bool))


def ranks(words: np.ndarray, places: np.ndarray) -> np.ndarray:
    """Return how many bits are set before each place.

    >>> ranks(packed(np.arange(100) % 2 == 0), np.array([0, 1, 99]))
    array([ 0,  1, 50])
    """
    set_through_word = np.cumsum(np.bitwise_count(words), dtype=np.intp)
    word = places >> 6  # // 64, as & 63 is % 64
    from_place_on = words.take(word) >> (places & 63).astype(np.uint64)
    set_before: np.ndarray = set_through_word.take(word) - np.bitwise_count(
        from_place_on
    )
    return set_before


def following(words: np.ndarray) -> np.ndarray:
    """Return a packed mask moved one place on, with place 0 set: {2} gives {0, 3}."""
    shifted: np.ndarray = words << _ONE
    shifted[1:] |= words[:-1] >> _LAST
    shifted[0] |= _ONE
    return shifted


def preceding(words: np.ndarray) -> np.ndarray:
    """Return a packed mask moved one place back: {2, 5} gives {1, 4}."""
    shifted: np.ndarray = words >> _ONE
    shifted[:-1] |= words[1:] << _LAST
    return shifted


def between_pairs(words: np.ndarray) -> np.ndarray:
    """Return a packed mask of the places between pairs of set bits, as of quotes.

    The opening place is included and the closing one is not: {2, 5} gives {2, 3, 4}.
    """
    # Each bit becomes the parity of those up to it: within words, then across them.
    parity = words.copy()
    for step in (1, 2, 4, 8, 16, 32):
        parity ^= parity << np.uint64(step)
    parity[1:] ^= -np.bitwise_xor.accumulate(parity[:-1] >> _LAST)
    return parity
