"""Interval branch and bound with Taylor models. Its leaves are steps of the rule `box`."""
