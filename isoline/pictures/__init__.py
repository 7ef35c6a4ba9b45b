"""Plots, the twelve-lead sheet and the HTML report, and the digest of a recording that they draw."""
