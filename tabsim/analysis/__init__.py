"""Replications, comparisons of policies, fitting distributions, and tests of randomness."""
