# The papers' grids at their own sizes, for a cluster:
#   snakemake --workflow-profile slurm simulations --config simulations=full
# See docs/validation.md. A method called `default` sets nothing but the question and the target.
simulations:
  experiments:
    - name: sparse
      design: sparse
      vary: {signals: [0, 3, 6, 12, 25, 30], size: [0.15, 0.25], outcome: [continuous, binary]}
      replicates: 200
      methods:
        default: {}
        one draw: {knockoffs: &once {copies: 1, draws: 1}, statistic: &lasso {name: lasso}}

    # Dai and Zheng.
    - name: dai_zheng_table2
      design: dai_zheng
      parameters: {rho: [0.4, 0.6]}
      vary: {specific: [0, 40], scenario: [1, 2]}
      replicates: 1000
      batch: 50
      settings: {knockoffs: &fixed {sampler: fixed, copies: 1, draws: 1}, statistic: *lasso}
      methods:
        product: {selection: {combine: product}}
        max: {selection: {combine: max}}
        direct_max_sum: {selection: {combine: direct_max_sum}}
        direct_max_max: {selection: {combine: direct_max_max}}
        direct_diff_sum: {selection: {combine: direct_diff_sum}}
        direct_diff_max: {selection: {combine: direct_diff_max}}
        direct_sum_sum: {selection: {combine: direct_sum_sum}}
        direct_sum_max: {selection: {combine: direct_sum_max}}
    - &dai_zheng
      name: dai_zheng_strategies
      design: dai_zheng
      vary: {specific: [0, 10, 20, 30, 40, 50, 60], outcome: &outcomes [continuous, binary, mixed], scenario: [1, 2]}
      replicates: 1000
      batch: 20
      settings: {knockoffs: *once, statistic: *lasso}
      methods: &strategies
        simultaneous: {}
        intersection: {selection: {strategy: intersection}}
        pooled: {sources: source, selection: {strategy: pooled}}
    - <<: *dai_zheng
      name: dai_zheng_shared
      parameters: {specific: 0}
      vary: {shared: [10, 20, 30, 40, 50, 60], outcome: *outcomes}
    - <<: *dai_zheng
      name: dai_zheng_correlation
      vary: {rho: [[0.25, 0.75], [0.3, 0.7], [0.35, 0.65], [0.4, 0.6], [0.45, 0.55], [0.5, 0.5]], outcome: *outcomes}
    - <<: *dai_zheng
      name: dai_zheng_noise
      vary: {noise: [[0.71, 2.12], [1, 2], [1.22, 1.87], [1.41, 1.73], [1.58, 1.58]], outcome: [continuous, mixed]}
    - <<: *dai_zheng
      name: dai_zheng_three
      parameters: {rho: [0.4, 0.5, 0.6], noise: [1, 2, 1.5], scenario: 2}
      vary: {pairwise: [0, 10, 20, 30], specific: [0, 20]}
      settings: {knockoffs: *fixed, statistic: *lasso}
    - {name: dai_zheng_default, design: dai_zheng, vary: {specific: [0, 40], outcome: *outcomes}}

    # Katsevich and Sabatti.
    - &katsevich_sabatti
      name: katsevich_sabatti
      design: katsevich_sabatti
      vary: {snr: &snr [0, 0.1, 0.2, 0.3, 0.4, 0.5], groups: [40, 20, 10]}
      replicates: 50
      batch: 1
      methods:
        multilayer filter: &signed_max {knockoffs: *fixed, statistic: {name: lasso_entry}, selection: {combine: max}}
        plain filter: {<<: *signed_max, layers: []}
        p-filter: {selection: {method: pfilter}}
        BH: {layers: [], selection: {method: bh}}
    - <<: *katsevich_sabatti
      name: katsevich_sabatti_correlation
      vary: {rho: [0.1, 0.3, 0.5, 0.7, 0.9], groups: [40, 20, 10]}
    - name: katsevich_sabatti_fisher
      design: katsevich_sabatti_offset
      vary: {snr: *snr}
      settings: {selection: {groups_only: true, p_values: joint}}
      methods:
        Simes: {selection: {method: pfilter}}
        Fisher: {selection: {method: pfilter_fisher}}
    - {name: katsevich_sabatti_default, design: katsevich_sabatti, vary: {groups: [40, 20, 10]}, replicates: 50, batch: 1}

    # Ren and Barber.
    - &ren_barber
      name: ren_barber_linear
      design: ren_barber
      vary: {amplitude: [4, 5, 6, 7, 8]}
      repeats: 20
      batch: 1
      methods:
        original: &original {knockoffs: *once, statistic: *lasso}
        derandomized: &paper {knockoffs: &many {copies: 1, draws: 50}, statistic: *lasso, selection: {stopping: ren_barber}}
        frequency 1: {knockoffs: *many, statistic: *lasso, selection: {aggregate: frequency, pfer: 1}}
        frequency 2: {knockoffs: *many, statistic: *lasso, selection: {aggregate: frequency, pfer: 2}}
        frequency 3: {knockoffs: *many, statistic: *lasso, selection: {aggregate: frequency, pfer: 3}}
        frequency 4: {knockoffs: *many, statistic: *lasso, selection: {aggregate: frequency, pfer: 4}}
        default: {}
    - <<: *ren_barber
      name: ren_barber_logistic
      parameters: {outcome: binary, p: 600}
      vary: {amplitude: [10, 15, 20, 25, 30, 35]}
    - name: ren_barber_estimated
      design: ren_barber_estimated
      vary: {amplitude: [4.5, 5, 5.5, 6, 6.5], n: [600, 800, 1000]}
      methods: &with_default {original: *original, derandomized: *paper, default: {}}
    - name: ren_barber_environments
      design: ren_barber_environments
      vary: {amplitude: &amplitudes [3, 3.5, 4, 4.5, 5, 5.5]}
      methods: *with_default
    - name: ren_barber_side
      design: ren_barber_side
      vary: {amplitude: *amplitudes}
      settings: *paper
      methods:
        no weights: {}
        paper's weights: {selection: {weights: paper}}
        informative: {selection: {weights: informative}}
        misleading: {selection: {weights: misleading}}
        adaptive: {selection: {adaptive: index}}

    # Tang et al.
    - &tang
      name: tang_samplers
      design: tang
      vary: {p: [200, 400, 600, 800, 1000], rho: [0, 0.5], sources: [2, 3]}
      replicates: 50
      batch: 1
      settings: {knockoffs: *once}
      methods:
        zipg, lasso: {statistic: &dense {name: lasso_dense}}
        zipg on counts, lasso: {statistic: *dense, preprocess: &raw {transform: none}}
        zipg, forest: {statistic: &forest {name: forest}}
        zipg, wilcoxon: {statistic: {name: wilcoxon}}
        zipg_independent, lasso: {knockoffs: &independent {sampler: zipg_independent}, statistic: *dense}
        zipg_independent, forest: {knockoffs: *independent, statistic: *forest}
        zipg_independent, contrast: {knockoffs: *independent, statistic: &contrast {name: cluster_contrast}}
        zinb, lasso: {knockoffs: &zinb {sampler: zinb}, statistic: *dense}
        zinb, forest: {knockoffs: *zinb, statistic: *forest}
        zinb, contrast: {knockoffs: *zinb, statistic: *contrast}
        gaussian on logs, lasso: {knockoffs: &gaussian {sampler: gaussian}, statistic: *dense}
        gaussian on counts, lasso: {knockoffs: *gaussian, statistic: *dense, preprocess: *raw}
        gaussian on counts, forest: {knockoffs: *gaussian, statistic: *forest, preprocess: *raw}
    - <<: *tang
      name: tang_zeros
      parameters: {p: 1000}
      vary: {zeros: [0.1, 0.3, 0.5, 0.7, 0.9]}
    - <<: *tang
      name: tang_strategies
      parameters: {p: 1000}
      vary: {specific: [0, 10, 20, 40, 60], sources: [2, 3]}
      settings: {knockoffs: *once, statistic: *dense}
      methods:
        <<: *strategies
        plain_sum: {selection: {combine: plain_sum}}
        plain_max: {selection: {combine: plain_max}}
        averaged e-values: {knockoffs: &ten {draws: 10}}
        source_e_values: {knockoffs: *ten, selection: {aggregate: source_e_values}}
        source_fisher: {knockoffs: *ten, selection: {aggregate: source_fisher}}
    - {name: tang_default, design: tang, vary: {specific: [0, 20], sources: [2, 3]}, replicates: 50}

    # Wang et al.
    - name: wang_linear
      design: wang_linear
      vary: {a: &sizes [0.1, 0.2, 0.3, 0.4, 0.5], b: *sizes}
      methods: &linear {residual lasso: {knockoffs: *once, statistic: {name: residual_lasso}}, default: {}}
    - name: wang_linear_correlation
      design: wang_linear
      vary: {rho: [0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9], p: [100, 300, 500]}
      methods: *linear
    - name: wang_table1
      design: wang_interactions
      vary: {rho: [0.1, 0.3, 0.5], a: [0.4, 0.6], b: [0.5, 1]}
      settings: {knockoffs: *once}
      methods: &trees {boosting: {statistic: {name: boosting}}, forest: {statistic: *forest}}
    - name: wang_table2
      design: wang_cosine
      vary: {rho: [0, 0.3], a: [0.2, 0.5], b: [0.5, 1]}
      settings: {knockoffs: *once}
      methods: *trees
