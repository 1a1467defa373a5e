from knockflow import storage
from knockflow.jobs.batches import span
from knockflow.jobs.context import job
from knockflow.jobs.files import load_source
from knockflow.jobs.settings import read_settings
from knockflow.pipeline.score import score

with job(snakemake):
    analysis = read_settings(snakemake.params.settings)
    source, sources = load_source(snakemake.input.study, snakemake.wildcards.source)
    fitted = storage.load(snakemake.input.sampler)
    layer, draws = snakemake.wildcards.layer, span(snakemake.wildcards.batch)
    storage.save(snakemake.output[0], score(source, layer, fitted, analysis, sources, draws))
