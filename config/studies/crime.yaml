# Features associated with violent crime both in communities with a high share of white residents
# and in those with a low one, as in Dai and Zheng (2023). See docs/studies/crime.md.
analyses:
  - &crime
    name: crime
    features:
      path: resources/data/crime/communities.data
      names: resources/data/crime/communities.names
      exclude: [state, county, community, communityname, fold, racepctblack, racePctAsian, racePctHisp]
    outcome: {column: ViolentCrimesPerPop, type: continuous}
    sources: {column: racePctWhite, split: median}
    selection: {fdr: 0.1}

  # The paper's settings: one draw of fixed-X knockoffs, and the filter without its offset.
  - <<: *crime
    name: crime_published
    knockoffs: {sampler: fixed, copies: 1, draws: 1}
    statistic: {name: lasso}
    selection: {fdr: 0.1, offset: 0}
