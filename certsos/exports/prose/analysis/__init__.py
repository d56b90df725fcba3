"""Proofs of version 3 as an analyst would write them: each claim, then its reason, and no routine steps."""
