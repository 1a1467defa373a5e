from knockflow.demo import write_demo
from knockflow.jobs.context import job

with job(snakemake):
    write_demo(dict(snakemake.output.items()))
