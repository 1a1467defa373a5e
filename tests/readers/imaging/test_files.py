import subprocess
import sys

import pytest

from knockflow.readers.imaging.files import entities


@pytest.mark.parametrize(
    ("name", "subject", "session"),
    [
        ("bert", None, None),
        ("sub-01_T1w", "sub-01", None),
        ("sub-01_33T", "sub-01", None),
        ("sub-01_ses-1", "sub-01", "ses-1"),
        ("sub-01_run-2_T1w", "sub-01", None),
        ("sub-01_ses-1.long.sub-01", "sub-01", "ses-1"),
        ("sub-01/ses-2/anat/sub-01_ses-2_GM", "sub-01", "ses-2"),
        ("sub-002_S_0295_ses-M000", "sub-002_S_0295", "ses-M000"),
        ("sub-A-12_T1w", "sub-A-12", None),
    ],
)
def test_bids_names(name, subject, session):
    assert entities(name) == (subject, session)


def test_the_configuration_lists_files_without_pandas():
    code = "import sys, knockflow.config.imaging; sys.exit('pandas' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
