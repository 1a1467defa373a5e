# Brain measures that mediate between sex and IQ in ABIDE I. The data are for non-commercial use.
# See docs/studies/abide.md.
analyses:
  - name: abide
    features:
      path: resources/data/brain/abide1_fs6/aseg_table.tsv
      kind: imaging
      join:
        - resources/data/brain/abide1_fs6/lh.aparc.a2009s_table_thickness.tsv
        - resources/data/brain/abide1_fs6/rh.aparc.a2009s_table_thickness.tsv
        - resources/data/brain/abide1_fs6/lh.aparc.a2009s_table_volume.tsv
        - resources/data/brain/abide1_fs6/rh.aparc.a2009s_table_volume.tsv
    samples:
      path: resources/data/brain/abide1_phenotype/Phenotypic_V1_0b_preprocessed1.csv
      id: FILE_ID
      missing: [-9999]
    outcome: {column: FIQ, type: continuous}
    exposure: {column: SEX, reference: 1}  # 1 is male, 2 female
    covariates: [AGE_AT_SCAN, SITE_ID]
    preprocess: {missing: complete_cases}
    selection: {fdr: 0.2}
    caveats:
      - >-
        ABIDE recruited people with autism and matched controls, most of them male, so its
        differences by sex say little about the population.
