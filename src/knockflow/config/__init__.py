"""The configuration model: one module per group of keys."""
