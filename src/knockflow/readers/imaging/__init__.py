"""Brain measures: FreeSurfer folders and tables, and images with an atlas."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from anndata import AnnData

    from knockflow.ledger import Ledger
    from knockflow.readers.request import Request


def read_imaging(request: "Request", ledger: "Ledger") -> "AnnData":
    """Subjects x regional measures, with head size and whole-brain totals in ``obs``."""
    from knockflow.readers.imaging.read import read  # The configuration imports this package.

    return read(request, ledger)
