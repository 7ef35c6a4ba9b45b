"""The code of the samples: a predictor that needs no multiplier, and a Rice code. docs/formats/pages.md defines it.

A lead's last step is predicted to go on by 0 to 3 quarters. That weight follows the sign of each error, and the Rice
parameter follows the quotients. Both begin anew in each page, so that a page stands alone.
"""

import numpy as np

from ..jit import compiled, helper
from ..word import Codes
from .page import Header, PageKind, payload_bits

INVALID = 1
SATURATED = 2
END = INVALID | SATURATED  # no sample has both flags, and padding has every bit set
FLAG_BITS = 2
LONGEST_RUN = 16  # of ones; a larger quotient, or a change of flags, takes the long form
WEIGHT_BITS = 4  # the upper two count quarters
FIRST_WEIGHT = 8
FIRST_LEVEL = 16  # the level is the Rice parameter in quarters
LAST, STEP, WEIGHT, LEVEL, FLAGS = range(5)  # the columns of a lead's state
PAYLOAD_BITS = payload_bits(PageKind.SAMPLES)


def longest_code(bits: int) -> int:
    return LONGEST_RUN + FLAG_BITS + bits


def encode(values: Codes, flags: Codes, lead: int, leads: int, bits: int) -> tuple[bytes, int, int | None]:
    """Returns a payload, how many of the interleaved samples it holds whole, and the one that filled it, if any.

    `lead` is that of the first sample.
    """
    stream = np.ones(PAYLOAD_BITS, np.uint8)
    count, filler = _encode(values[:PAYLOAD_BITS], flags[:PAYLOAD_BITS], lead, leads, bits, stream)
    return np.packbits(stream, bitorder="little").tobytes(), count, None if filler < 0 else filler


def decode(header: Header, payload: bytes) -> tuple[Codes, Codes]:
    """Returns the interleaved samples of a page, and their flags. Any payload gives some."""
    values, flags = np.empty((2, PAYLOAD_BITS), np.int64)
    stream = np.unpackbits(np.frombuffer(payload, np.uint8), bitorder="little")
    count = _decode(stream, header.lead, header.leads, header.bits, values, flags)
    return values[:count], flags[:count]


@helper
def _first_states(leads: int) -> Codes:
    states = np.zeros((leads, FLAGS + 1), np.int64)
    states[:, WEIGHT] = FIRST_WEIGHT
    states[:, LEVEL] = FIRST_LEVEL
    return states


@helper
def _wrapped(value: int, bits: int) -> int:
    half = 1 << (bits - 1)
    return ((value + half) & (2 * half - 1)) - half


@helper
def _adapt(state: Codes, bits: int, value: int, step: int, error: int, ones: int, flags: int) -> None:
    """Each of the `ones` of a run raises the level, and the zero that ends a short run lowers it."""
    nudge = 1 if (error < 0) == (state[STEP] < 0) else -1
    state[WEIGHT] = min(max(state[WEIGHT] + nudge, 0), (1 << WEIGHT_BITS) - 1)
    state[LEVEL] = max(min(state[LEVEL] + ones, 4 * bits - 1) - int(ones < LONGEST_RUN), 0)
    state[LAST], state[STEP], state[FLAGS] = value, step, flags


@compiled
def _encode(values: Codes, flags: Codes, lead: int, leads: int, bits: int, stream: np.ndarray) -> tuple[int, int]:
    states = _first_states(leads)
    at = 0
    for n in range(len(values)):
        state = states[(lead + n) % leads]
        step = _wrapped(values[n] - state[LAST], bits)
        error = _wrapped(4 * step - (state[WEIGHT] >> 2) * state[STEP], bits + 2)
        size = max(error, ~error) >> 1
        low_bits = state[LEVEL] >> 2
        quotient = size >> low_bits
        ones = min(quotient, LONGEST_RUN) if flags[n] == state[FLAGS] else LONGEST_RUN
        tail, length = (1 << ones) - 1, low_bits + ones + 1
        if ones == LONGEST_RUN:
            tail |= (quotient << FLAG_BITS | flags[n]) << LONGEST_RUN
            length = LONGEST_RUN + FLAG_BITS + bits
        code = tail << low_bits | size & (1 << low_bits) - 1
        for place in range(min(length, len(stream) - at)):
            stream[at + place] = code >> place & 1
        at += length
        if at >= len(stream):
            return n + int(at == len(stream)), n
        _adapt(state, bits, values[n], step, error, ones, flags[n])
    return len(values), -1


@helper
def _number_at(stream: np.ndarray, at: int, bits: int) -> int:
    """Bits past the end read as 0."""
    number = 0
    for place in range(min(bits, len(stream) - at)):
        number |= int(stream[at + place] != 0) << place
    return number


@compiled
def _decode(stream: np.ndarray, lead: int, leads: int, bits: int, values: Codes, flags: Codes) -> int:
    states = _first_states(leads)
    at = 0
    for n in range(len(values)):
        state = states[(lead + n) % leads]
        low_bits = state[LEVEL] >> 2
        low = _number_at(stream, at, low_bits)
        at += low_bits
        ones = 0
        while ones < LONGEST_RUN and at + ones < len(stream) and stream[at + ones]:
            ones += 1
        if ones < LONGEST_RUN:
            quotient, flags[n] = ones, state[FLAGS]
            at += ones + 1
        else:
            flags[n] = _number_at(stream, at + LONGEST_RUN, FLAG_BITS)
            quotient = _number_at(stream, at + LONGEST_RUN + FLAG_BITS, bits - low_bits)
            at += LONGEST_RUN + FLAG_BITS + bits - low_bits
        size = quotient << low_bits | low
        if at > len(stream) or flags[n] == END or size >> bits:
            return n
        # Of the four errors that have this size, one makes the step whole.
        predicted = (state[WEIGHT] >> 2) * state[STEP]
        error = 2 * size + (predicted & 1)
        if (error + predicted) & 2:
            error = ~(error ^ 1)
        step = _wrapped((error + predicted) >> 2, bits)
        values[n] = _wrapped(state[LAST] + step, bits)
        _adapt(state, bits, values[n], step, error, ones, flags[n])
    return len(values)
