from knockflow import storage
from knockflow.federation.coordinator import gather
from knockflow.jobs import files
from knockflow.jobs.context import beside_inputs, job
from knockflow.jobs.settings import read_settings
from knockflow.pipeline.decide import compare, decide
from knockflow.results.summary import conclude

with job(snakemake):
    analysis = read_settings(snakemake.params.settings)
    if analysis.exports:
        with beside_inputs(snakemake):
            catalogue, profiles, scores = gather(analysis)
    else:
        catalogue, profiles = files.load_catalogue(snakemake.input.study)
        scores = files.load_scores(snakemake.input.scores, analysis)
    if analysis.selection.method == "knockoff":
        decision = decide(catalogue, profiles, scores, analysis)
    else:
        decision = compare(files.load_study(snakemake.input.study, screened=True), analysis)
    result = conclude(catalogue, profiles, decision, analysis)
    for path in snakemake.input.diagnostics:
        result.diagnostics |= storage.load(path)
    print(result)
    storage.save(snakemake.output[0], result)
