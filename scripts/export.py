from knockflow.federation.export import write_export
from knockflow.jobs import files
from knockflow.jobs.context import job
from knockflow.jobs.settings import read_settings

with job(snakemake):
    analysis = read_settings(snakemake.params.settings)
    catalogue, (profile,) = files.load_catalogue(snakemake.input.study)
    scores = files.load_scores(snakemake.input.scores, analysis)
    write_export(snakemake.output[0], catalogue, profile, scores, analysis)
