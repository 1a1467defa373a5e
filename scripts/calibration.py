from itertools import islice

from knockflow import storage
from knockflow.calibration import assess, calibrate
from knockflow.jobs.context import job
from knockflow.jobs.files import load_study
from knockflow.jobs.settings import read_settings

with job(snakemake):
    analysis = read_settings(snakemake.params.settings)
    prepared = load_study(snakemake.input.study)
    if snakemake.input.trials:
        trials = (trial for path in snakemake.input.trials for trial in storage.load(path))
        addition = assess(islice(trials, analysis.calibration.replicates), prepared, analysis)
    else:  # A comparator has no importances to keep.
        addition = calibrate(prepared, analysis, {})
    storage.save(snakemake.output[0], addition)
