# Simulations, which run every stage on data in memory.
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.11
  - pip
  - pip:
      - anndata==0.12.19
      - lightgbm==4.7.0
      - numba==0.68.1
      - numpy==2.4.6
      - pandas==2.3.3
      - pydantic==2.14.4
      - pyyaml==6.0.5
      - scikit-learn==1.9.1
      - scipy==1.17.1
      - statsmodels==0.15.0
      - threadpoolctl==3.8.0
      - tqdm==4.70.2
