from knockflow import downloads
from knockflow.jobs.context import job

with job(snakemake):
    download = downloads.manifest()[f"{downloads.FOLDER}/{snakemake.wildcards.file}"]
    print(f"Credit: {download.credit}. Licence: {download.licence}.")
    downloads.fetch(download, snakemake.output[0], snakemake.params.mirror)
