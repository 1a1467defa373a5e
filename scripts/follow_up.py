from knockflow import downloads, storage
from knockflow.jobs.context import beside_inputs, job
from knockflow.jobs.files import load_study
from knockflow.jobs.planner import side_files
from knockflow.jobs.settings import read_settings
from knockflow.pipeline.follow_ups import follow_up

with job(snakemake):
    analysis, step = read_settings(snakemake.params.settings), snakemake.wildcards.step
    prepared, result = load_study(snakemake.input.study), storage.load(snakemake.input.selection)
    with beside_inputs(snakemake):
        downloads.verify(side_files(analysis, step))
        addition = follow_up(step, prepared, analysis, result)
    storage.save(snakemake.output[0], addition)
