# Genes that predict glioblastoma survival in men and in women (Dai and Zheng 2023), on the RNA-seq
# profiles of 153 TCGA patients. See docs/studies/tcga.md.
analyses:
  # Valid screening: originals and their copies compete for the places.
  - &valid
    name: tcga
    features:
      path: resources/data/tcga/TCGA.GBM.Demo.rda
      object: TCGA.GBM.ExpressionData
      keep_ids: "^.{13}01"  # primary tumours
      id_length: 15
      duplicates: mean
    samples:
      path: resources/data/tcga/TCGA.GBM.sampleMap_GBM_clinicalMatrix
      join: resources/data/tcga/GBM_survival.txt
    outcome: {type: survival, time: OS.time, event: OS}
    sources: gender
    screening: {method: pair}
    selection: {fdr: 0.1}
    calibration: {replicates: 10}
    enrichment:
      gene_sets:
        - resources/data/gene_sets/c5.bp.v6.2.symbols.gmt
        - resources/data/gene_sets/c5.cc.v6.2.symbols.gmt
        - resources/data/gene_sets/c5.mf.v6.2.symbols.gmt
    caveats:
      - >-
        In this demonstration file 2,540 of the 3,540 rows share their values with other rows, so
        they cannot all be the genes they are named after. Do not interpret such a gene.

  # As published: screened on the patients who are then tested, so there is no guarantee.
  - <<: *valid
    name: tcga_published
    screening: {method: same_data}
    knockoffs: {sampler: gaussian, copies: 1, draws: 1}
    statistic: {name: lasso, folds: 5}
    selection: {fdr: 0.1, offset: 0, combine: product}
    calibration: {replicates: 50}
