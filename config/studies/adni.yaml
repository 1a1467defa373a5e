# Brain measures that mediate the effect of sex on cognitive decline in people with mild cognitive
# impairment, as in Wang et al. ADNI's data need a use agreement: see docs/studies/adni.md.
analyses:
  - &lasso
    name: adni_lasso
    obtain: >-
      ADNI's data need a data use agreement: apply at https://adni.loni.usc.edu. Save the table
      ADNIMERGE as data/adni/ADNIMERGE.csv. Run FreeSurfer's recon-all (or fMRIPrep or Clinica,
      which call it) on the baseline T1 scans, and put or link its subjects folder at
      data/adni/freesurfer. Each subject, named as in 123_S_5678 or sub-ADNI123S5678_ses-M000,
      needs stats/aseg.stats, wmparc.stats, lh.aparc.a2009s.stats and rh.aparc.a2009s.stats.
    features:
      path: data/adni/freesurfer
      kind: imaging
      session: ses-M000
      stats: [aseg, wmparc, aparc.a2009s]
      measures: [thickness, meancurv, gauscurv]
    samples:
      path: data/adni/ADNIMERGE.csv
      id: PTID
      missing: [-1, -4]
      visits:
        column: VISCODE
        baseline: bl
        change: [CDRSB, ADAS13, MMSE]
        no_follow_up: zero
    where: [{column: DX_bl, include: [EMCI, LMCI]}]
    outcomes:
      cdrsb: {column: CDRSB_change, type: continuous}
      adas13: {column: ADAS13_change, type: continuous}
      mmse: {column: MMSE_change, type: continuous}
    exposure: {column: PTGENDER, reference: Male}
    covariates: [AGE]
    preprocess: {missing: complete_cases}
    statistic: {name: residual_lasso}
    selection: {fdr: 0.2}
    caveats:
      - >-
        As published, head size is not adjusted for, so nearly every volume depends on sex.
        Add eTIV to `covariates` to ask about differences beyond head size.

  - <<: *lasso
    name: adni_trees
    statistic: {name: boosting}
    knockoffs: {draws: 10}
    calibration: {replicates: 10}
