"""The checker's Taylor models in floating point, on many boxes at once. They prove nothing.

An estimate follows the checker's algorithm, and is not a number where a function may not be smooth.
"""
