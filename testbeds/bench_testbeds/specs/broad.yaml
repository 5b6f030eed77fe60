# Scores on this suite are comparable only within a version and a seed. Any change to a range or to
# the replications needs a new version. docs/methods/broad.md gives the reasons for the ranges.
# To enter a rule:             bench run broad --rule my_rule.py
# To try it on other draws:    bench run broad --rule my_rule.py --rule auto --seed 7
name: broad
version: 1
description: Scenarios drawn from wide ranges, each with its own run length, offset and scale.
seed: 2010
replications: 250
pilot: 2000
rules:
  - auto
  - auto2
  - fixed
  - half
  - mser
  - mser5
  - mser5_overlapping
  - mser_llm
  - mser_llm2
  - welch
  - kelton
  - schruben
  - schruben_optimal
  - fishman
  - conway
  - crossings
  - heidelberger_welch
  - geweke
  - n_skart
  - chodera
  - red
  - adlakha_fishman
  - robinson
  - goldsman
  - yucesan
  - vassilacopoulos
  - split_rhat
  - traini
  - changepoint
  - laaber
  - combination

  # Tuned on the development spec, and not as their authors gave them: welch_tuned reads Welch's
  # curve in this project's own way, and fishman_tuned never uses Fishman's regression.
  # docs/methods/tuning.md says whose idea each one is.
  - mser: {batches: 50, overlapping: true, label: mser_tuned}
  - mser5: {gamma: 0.85, label: mser5_tuned}
  - schruben: {alpha: 0.5, halves: true, label: schruben_tuned}
  - schruben_optimal: {alpha: 0.35, batch: 10, label: schruben_optimal_tuned}
  - welch: {share: 0.01, band: 1, stay: 0.05, leeway: 2.5, label: welch_tuned}
  - kelton: {alpha: 0.1, batches: 800, least: 0.1, most: 0.3, lines: 4, fallback: 0.35, label: kelton_tuned, board: one-run}
  - kelton: {alpha: 0.1, batches: 400, least: 0.1, most: 0.2, lines: 2, fallback: 0.35, label: kelton_tuned5, board: multi-run}
  - fishman: {cut: mser5, ratio: 2, estimator: pooled, label: fishman_tuned, board: multi-run}

  # One-run rules cut each of several runs, as above, or their average.
  - auto: &average {pool: average, board: multi-run}
  - mser: *average
  - mser5: *average
  - mser5_overlapping: *average
  - mser_llm: *average
  - mser_llm2: *average
  - schruben: *average
  - schruben_optimal: *average
  - conway: *average
  - crossings: *average
  - heidelberger_welch: *average
  - geweke: *average
  - n_skart: *average
  - chodera: *average
  - red: *average
  - adlakha_fishman: *average
  - goldsman: *average
  - yucesan: *average
  - vassilacopoulos: *average
  - traini: *average
  - changepoint: *average
  - laaber: *average
  - combination: *average
  - mser: {<<: *average, batches: 50, overlapping: true, label: mser_tuned(pool=average)}
  - mser5: {<<: *average, gamma: 0.85, label: mser5_tuned(pool=average)}
  - schruben: {<<: *average, alpha: 0.5, halves: true, label: schruben_tuned(pool=average)}
  - schruben_optimal: {<<: *average, alpha: 0.35, batch: 10, label: schruben_optimal_tuned(pool=average)}
testbeds:
  # A quantity whose order of magnitude matters is drawn log-uniformly. Effects that go with a second
  # transient, a stuck start or a changed spread stop at 30: an obvious bias would hide what they test.
  # A queue starts empty, as is usual, or with a backlog that must drain.

  # One run, composed of parts: eight families of 24 draws.
  - composed:
      <<: &noise
        <<: &units
          offset: {uniform: [-1000, 1000]}
          scale: {choice: [{log_uniform: [0.01, 100]}, {log_uniform: [-100, -0.01]}]}
        draw: 24
        n: {log_uniform: [100, 6000]}
        noise: {choice: [ar1, ar1, ringing, layered, sticky]}
        memory: {log_uniform: [0.0003, 0.04]}
        marginal: {choice: [normal, normal, skewed, heavy]}
        tail: {uniform: [0.3, 1]}
      label: stationary
      family: stationary
      effect: 0
  - composed:
      <<: &transient
        <<: *noise
        shape: &shape {choice: [exponential, linear, step, power, wave, overshoot, s_curve, hump]}
        effect: &effect {choice: [{log_uniform: [0.4, 300]}, {log_uniform: [-300, -0.4]}]}
        length: &length {log_uniform: [0.01, 0.65]}
      label: short
      family: short
      length: {log_uniform: [0.002, 0.15]}
  - composed: {<<: *transient, label: long, family: long, length: {uniform: [0.15, 0.65]}}
  - composed:
      <<: *transient
      label: double
      family: double
      length: {log_uniform: [0.002, 0.1]}
      second_shape: *shape
      second_effect: &mild {choice: [{log_uniform: [0.4, 30]}, {log_uniform: [-30, -0.4]}]}
      second_length: {uniform: [0.1, 0.65]}
  - composed:
      <<: *transient
      label: spread
      family: spread
      effect: {choice: [0, *mild, *mild]}
      spread: &spread {choice: [{log_uniform: [0.05, 0.5]}, {log_uniform: [2, 15]}]}
  - composed: {<<: *transient, label: stuck, family: stuck, shape: stuck, effect: *mild}
  - composed:
      <<: *transient
      label: tiers
      family: tiers
      shape: tiers
      n: {log_uniform: [500, 6000]}
      spike_chance: {log_uniform: [0.002, 0.05]}
      spike_size: {log_uniform: [5, 100]}
  - composed:
      <<: *transient
      label: transformed
      family: transformed
      transformation: {choice: [exponential, floor, threshold]}
      level: {uniform: [-0.5, 1]}

  # One run, from models: eight families of 24 draws.
  - ar1: &ar1
      <<: *units
      family: autoregressive
      draw: 8
      n: {log_uniform: [100, 6000]}
      alpha: {choice: [{uniform: [-0.7, 0.8]}, &slow {uniform: [0.8, 0.98]}, *slow]}
      bias: {log_uniform: [0.5, 200]}
  - ear1:
      <<: *units
      family: autoregressive
      draw: 8
      n: {log_uniform: [200, 6000]}
      alpha: {uniform: [0.5, 0.98]}
      initial_value: {log_uniform: [0.1, 200]}
  - added_bias:
      <<: *units
      family: autoregressive
      draw: 8
      n: {log_uniform: [1000, 6000]}
      alpha: {uniform: [0, 0.95]}
      shape: {choice: [shift, linear, exponential, oscillation, spike]}
      size: {log_uniform: [0.3, 30]}
      length: {log_uniform: [30, 1000]}
  - artop:
      <<: *units
      family: persistent
      draw: 12
      n: {log_uniform: [500, 6000]}
      alpha: {uniform: [0.8, 0.99]}
      shape: {uniform: [3, 8]}
      initial_normal: {uniform: [-4, 6]}
  - long_memory:
      <<: *units
      family: persistent
      draw: 12
      n: {log_uniform: [500, 6000]}
      hurst: {uniform: [0.55, 0.9]}
      bias: {log_uniform: [0.5, 50]}
      decay_time: {log_uniform: [5, 200]}
  - mm1: &mm1
      <<: &queue
        <<: *units
        family: single_server
        draw: 6
        n: {log_uniform: [500, 6000]}
        arrival_rate: {uniform: [0.5, 0.9]}
      initial_customers: &backlog {choice: [0, &some {log_uniform: [5, 300]}, *some, *some]}
      measure: {choice: [wait, number]}
  - gg1:
      <<: *queue
      arrival_scv: {log_uniform: [0.25, 2]}
      service_scv: {log_uniform: [0.25, 3]}
      initial_wait: *backlog
  - exceedance: {<<: *queue, threshold: {uniform: [0, 5]}, initial_wait: *backlog}
  - mg1:
      <<: *queue
      service: {choice: [lognormal, hyperexponential]}
      service_scv: {uniform: [1.1, 3]}
      discipline: {choice: [fcfs, fcfs, lcfs]}
      initial_customers: *backlog
  - mmc:
      <<: &service {<<: *queue, family: service, draw: 4, initial_customers: *backlog}
      servers: {uniform: [4, 6]}
      arrival_rate: {uniform: [2.5, 3.6]}
  - mmc: {<<: *service, servers: {uniform: [50, 60]}, arrival_rate: {uniform: [35, 47]}}
  - tandem: &tandem {<<: *service, draw: 8, stations: {log_uniform: [2, 12]}}
  - polling:
      <<: *service
      draw: 8
      patient: {choice: [false, true]}
      initial_customers: &few {choice: [0, &several {log_uniform: [3, 150]}, *several, *several]}
  - network:
      <<: *units
      family: networks
      draw: 8
      n: {log_uniform: [400, 3000]}
      routes:
        - {arrival_rate: {uniform: [0.6, 1.05]}, stations: [A, B, A], means: [0.4, {uniform: [0.3, 0.8]}, 0.4]}
      initial_customers: *few
  - closed_network:
      <<: *units
      family: networks
      draw: 8
      n: {log_uniform: [150, 1000]}
      think_time: {uniform: [100, 220]}
      initial_jobs: {uniform: [0, 25]}
  - time_sharing:
      <<: *units
      family: networks
      draw: 8
      n: {log_uniform: [200, 1500]}
      terminals: {uniform: [25, 50]}
      initial_jobs: {choice: [0, {uniform: [1, 25]}, null]}
  - inventory:
      <<: *units
      family: cyclic
      draw: 12
      n: {log_uniform: [100, 1000]}
      reorder_point: {uniform: [5, 30]}
      order_up_to: {uniform: [40, 100]}
      mean_demand: {uniform: [10, 35]}
      initial_stock: {log_uniform: [20, 2000]}
  - periodic:
      <<: *units
      family: cyclic
      draw: 12
      n: {log_uniform: [500, 6000]}
      arrival_rate: {log_uniform: [0.2, 3]}
      mean_stay: {log_uniform: [4, 120]}
      amplitude: {uniform: [0.2, 1]}
      period: {log_uniform: [6, 60]}
      initial_customers: {choice: [0, {log_uniform: [10, 500]}]}
  - metropolis:
      <<: &sampler {<<: *units, family: samplers, draw: 4, n: {log_uniform: [500, 6000]}}
      dimensions: {uniform: [1, 5]}
      correlation: {uniform: [0, 0.8]}
      step: {log_uniform: [0.4, 1.5]}
      initial_position: {log_uniform: [1, 50]}
  - metropolis: &gumbel
      <<: *sampler
      target: gumbel
      dimensions: 1
      step: {log_uniform: [0.5, 5]}
      initial_position: {uniform: [-20, 60]}
  - langevin:
      <<: *sampler
      measure: &measure {choice: [position, energy]}
      step: {log_uniform: [0.01, 0.3]}
      initial_position: {log_uniform: [0.5, 30]}
  - langevin:
      <<: *sampler
      well: double
      measure: *measure
      barrier: {uniform: [0.5, 3]}
      tilt: {uniform: [0, 1.5]}
      step: {log_uniform: [0.02, 0.1]}
      initial_position: {uniform: [-3, 3]}
  - ising:
      <<: *sampler
      draw: 8
      n: {log_uniform: [150, 1000]}
      size: {uniform: [6, 14]}
      temperature: {uniform: [1.9, 3]}
      start: {choice: [hot, cold]}
  - stochastic_approximation: &descent
      <<: *units
      family: approximation
      draw: 24
      n: {log_uniform: [300, 6000]}
      loss: {choice: [squared, huber, cauchy]}
      step: {log_uniform: [0.01, 0.2]}
      initial_error: {log_uniform: [0.3, 10]}

  # Five runs: two families of 36 draws.
  - composed:
      <<: &any
        <<: *transient
        draw: 36
        shape: {choice: [*shape, *shape, *shape, stuck, tiers]}
        effect: {choice: [0, *mild, *mild, *effect, *effect, *effect]}
        spread: {choice: [1, 1, 1, *spread]}
        transformation: {choice: [none, none, none, {choice: [exponential, floor, threshold]}]}
      label: five composed
      family: five composed
      runs: 5
      replications: 160
      n: {log_uniform: [100, 2000]}
  - mm1:
      <<:
        - &five {family: five models, draw: 9, runs: 5, replications: 160, n: {log_uniform: [400, 2000]}}
        - *mm1
      label: five mm1
      initial_customers: *few
  - tandem: {<<: [*five, *tandem], label: five tandem, initial_customers: *few}
  - metropolis: {<<: [*five, *gumbel], label: five metropolis}
  - stochastic_approximation: {<<: [*five, *descent], label: five approximation}

  # Many short runs, whose noise averages out while their bias does not: two families of 36 draws.
  - composed:
      <<:
        - &many {runs: {log_uniform: [32, 64]}, replications: 80, n: {log_uniform: [100, 400]}}
        - *any
      label: many composed
      family: many composed
      effect: {choice: [{log_uniform: [0.1, 30]}, {log_uniform: [-30, -0.1]}]}
  - mm1:
      <<: [&models {<<: *many, family: many models, draw: 9}, *mm1]
      label: many mm1
      arrival_rate: {uniform: [0.4, 0.75]}
      initial_customers: {choice: [0, {log_uniform: [3, 30]}]}
  - ar1: {<<: [*models, *ar1], label: many ar1, alpha: {uniform: [0.5, 0.95]}}
  - metropolis:
      <<: [*models, *gumbel]
      label: many metropolis
      step: {log_uniform: [1, 5]}
      initial_position: {uniform: [-10, 20]}
  - stochastic_approximation:
      <<: [*models, *descent]
      label: many approximation
      step: {log_uniform: [0.05, 0.2]}
      initial_error: {log_uniform: [0.3, 5]}
