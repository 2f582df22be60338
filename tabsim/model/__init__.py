"""Recipes: reading, checking, and the order in which to work them out."""
