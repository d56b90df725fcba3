"""Sampling in ball arithmetic, for problems with functions: it sees margins and scales that floats cannot."""

from certsos.points.sampling.search import sample

__all__ = ["sample"]
