"""Workbooks: layout, A1 formulas, style and charts, and reading one back."""
