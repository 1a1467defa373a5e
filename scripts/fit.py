from knockflow import storage
from knockflow.jobs.context import job
from knockflow.jobs.files import load_source
from knockflow.jobs.settings import read_settings
from knockflow.pipeline.fit import diagnose, fit

with job(snakemake):
    analysis = read_settings(snakemake.params.settings)
    source, _ = load_source(snakemake.input.study, snakemake.wildcards.source)
    fitted = fit(source, snakemake.wildcards.layer, analysis)
    print(f"Source {source.name}: {fitted.name} {fitted.sampler.describe()}")
    storage.save(snakemake.output.sampler, fitted)
    storage.save(snakemake.output.diagnostics, {source.name: diagnose(source, fitted, analysis)})
