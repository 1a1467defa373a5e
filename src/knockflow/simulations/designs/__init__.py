"""Seeded data-generating designs, one module per paper."""
