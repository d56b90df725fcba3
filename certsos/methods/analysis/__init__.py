"""Claims with elementary functions that are tight, singular or unbounded: by derivatives, laws and substitutions."""
