"""Keys for brain images, visit tables and mediation."""

from knockflow.config.base import Section, Text


class ImagingOptions(Section):
    """Keys of ``features`` for ``kind: imaging``."""

    def imaging_files(self) -> list[str]:
        """Files besides ``path`` that reading opens."""
        return []


class Visits(Section):
    """A sample sheet in long format."""

    column: Text
    """The column that names the visit."""


class Exposure(Section):
    column: Text
    """The exposure. With one, knockflow selects mediators."""
    reference: Text | None = None
    """The unexposed level of a two-valued exposure."""
    split: bool = False
    """Test the two paths on different halves of the samples."""
