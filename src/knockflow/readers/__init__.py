"""Files in, one AnnData of samples x features out."""

from os import PathLike
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from anndata import AnnData


def read_features(path: str | PathLike[str], **options: Any) -> "AnnData":
    """Read any supported input as samples x features.

    Parameters
    ----------
    path
        A file or folder. Its format is found from its contents.
    **options
        The keys of ``features`` in a configuration, such as ``orientation`` or ``rank``.

    Returns
    -------
    ``X`` holds floats (NaN where missing) and is sparse if the file was. ``obs`` and ``var`` hold
    what the file says about samples and features. ``uns["notes"]`` lists what was assumed, and
    ``uns["left_out"]`` the features that were not kept, by reason.

    Examples
    --------
    >>> taxa = knockflow.read_features("merged_abundance_table.txt", rank="genus")
    """
    from knockflow.readers.features import read_alone  # pandas and anndata load only when used

    return read_alone(path, options)
