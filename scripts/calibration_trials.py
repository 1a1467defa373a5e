from knockflow import storage
from knockflow.calibration import simulate
from knockflow.jobs import files
from knockflow.jobs.batches import span
from knockflow.jobs.context import job
from knockflow.jobs.settings import read_settings
from knockflow.parallel import each

with job(snakemake):
    analysis = read_settings(snakemake.params.settings)
    prepared = files.load_study(snakemake.input.study)
    fits = files.load_fits(snakemake.input.samplers)
    replicates = span(snakemake.wildcards.batch)
    trials = each(lambda number: simulate(prepared, analysis, fits, number), replicates, "Trials")
    storage.save(snakemake.output[0], trials)
