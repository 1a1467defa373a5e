# The demo: three synthetic cohorts of microbial counts. Ten taxa matter in all of them, and
# three more in each cohort alone. The workflow makes the files. Keys: config/README.md.
analyses:
  - name: demo
    features: {path: resources/demo/counts.tsv, kind: counts}
    samples: {path: resources/demo/samples.tsv, id: sample}
    outcome: {column: group, type: binary, case: case}
    sources: cohort
    covariates: [age, sex]
    selection: {fdr: 0.1}
    calibration: {replicates: 8}  # quicker than the default of 20
    truth: resources/demo/truth.tsv
