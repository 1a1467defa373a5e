from knockflow import downloads
from knockflow.federation.coordinator import gather
from knockflow.jobs import files
from knockflow.jobs.context import beside_inputs, job
from knockflow.jobs.settings import read_settings
from knockflow.pipeline.preflight import preflight
from knockflow.pipeline.prepare import read_and_prepare
from knockflow.pipeline.run import screened
from knockflow.prepared import Prepared

with job(snakemake):
    analysis = read_settings(snakemake.params.settings)
    everything = read_settings(snakemake.params.everything)  # Only to refuse bad settings early.
    with beside_inputs(snakemake):
        downloads.verify(analysis.files())
        if analysis.exports:
            prepared = tested = Prepared(gather(everything)[0], [])
        else:
            prepared = read_and_prepare(analysis)
            tested = screened(prepared, analysis)
            preflight(tested, everything)
    print(*prepared.catalogue.ledger.notes, sep="\n")
    files.save_study(snakemake.output.study, prepared, tested)
    files.save_shapes(snakemake.output.shapes, tested)
