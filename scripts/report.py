from pathlib import Path

from knockflow import storage
from knockflow.jobs.context import job

with job(snakemake):
    result = storage.load(snakemake.input.selection)
    for path in snakemake.input.additions:
        result.add(storage.load(path))
    result.save(Path(snakemake.output.summary).parent)
