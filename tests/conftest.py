import os
import subprocess
import sys
from pathlib import Path

import pytest
import yaml
from threadpoolctl import threadpool_limits

ROOT = Path(__file__).parents[1]


@pytest.fixture(scope="session")
def data():
    """The mirror of the real data."""
    mirror = os.environ.get("KNOCKFLOW_DATA")
    if not mirror:
        pytest.skip("needs real data: set KNOCKFLOW_DATA to a mirror of resources/manifest.tsv")
    return Path(mirror).resolve()


@pytest.fixture(scope="session", autouse=True)
def one_blas_thread():
    with threadpool_limits(1):
        yield


@pytest.fixture(scope="session")
def run_workflow():
    """``run_workflow(folder, config, *options)`` runs Snakemake there and returns the process.

    ``config`` is a file, a mapping, or one analysis. Both output streams are in ``stdout``.
    """

    def run(folder, config, *options, cores=2, check=True):
        if isinstance(config, dict):
            written = config if "analyses" in config else {"analyses": [config]}
            config = Path(folder, "config.yaml")
            config.write_text(yaml.safe_dump(written))
        command = [sys.executable, "-m", "snakemake", *options, "--directory", folder]
        command += ["--cores", str(cores), *(["--configfile", config] if config else [])]
        done = subprocess.run(
            command, cwd=ROOT, text=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
        )
        assert not (check and done.returncode), done.stdout[-6000:]
        return done

    return run
