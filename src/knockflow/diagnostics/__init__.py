"""How well one draw of copies mimics the originals. No outcome is involved."""

from knockflow.diagnostics.compare import diagnose

__all__ = ["diagnose"]
