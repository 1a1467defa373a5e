from pathlib import Path

from knockflow.jobs.context import job
from knockflow.report import write_index
from knockflow.results.store import load_result
from knockflow.storage import atomic

with job(snakemake):
    folders = [Path(summary).parent for summary in snakemake.input]
    with atomic(snakemake.output[0]) as scratch:
        write_index({folder.name: load_result(folder) for folder in folders}, scratch)
