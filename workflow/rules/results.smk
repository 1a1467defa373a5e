# One job writes an analysis's whole results folder, so it is never partly new.
# `update` keeps Snakemake from deleting the earlier files before that job has succeeded.

for reported in REPORTED:

    rule:
        name:
            "report_" + re.sub(r"\W", "_", reported) + f"_{REPORTED.index(reported) + 1}"
        input:
            selection=SELECTION.format(name=reported),
            additions=addition_files(ANALYSES[reported]),
        output:
            tables=[
                report(update(path), caption=f"../report/{kind}.rst", category=reported)
                for path, kind in result_tables(ANALYSES[reported]).items()
            ],
            summary=report(
                update(f"results/{reported}/summary.json"),
                caption="../report/summary.rst",
                category=reported,
            ),
            page=report(
                update(f"results/{reported}/report.html"),
                caption="../report/report.rst",
                category=reported,
            ),
        log:
            f"logs/{reported}/report.log",
        conda:
            "../../envs/report.yaml"
        threads: 1
        resources:
            mem_mb=memory(report_cost(reported)),
            runtime=minutes(report_cost(reported)),
        params:
            code=bundle.fingerprint(),
        script:
            "../../scripts/report.py"


rule index:
    input:
        expand("results/{name}/summary.json", name=REPORTED),
    output:
        report(update("results/index.html"), caption="../report/index.rst", category="Overview"),
    log:
        "logs/index/index.log",
    conda:
        "../../envs/report.yaml"
    threads: 1
    resources:
        mem_mb=memory(small_cost),
        runtime=minutes(small_cost),
    params:
        code=bundle.fingerprint(),
    script:
        "../../scripts/index.py"
