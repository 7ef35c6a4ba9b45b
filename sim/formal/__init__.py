"""Formal proofs with SymbiYosys."""

from .claim import Claim, claims, core_claim, overflow_claims, ring_claims, sar_claim, stream_claim
from .solver import Verdict, prove

__all__ = [
    "Claim",
    "Verdict",
    "claims",
    "core_claim",
    "overflow_claims",
    "prove",
    "ring_claims",
    "sar_claim",
    "stream_claim",
]
