# Scores on this suite are comparable only within a version and a seed. Any change to a range or to
# the replications needs a new version. docs/results/statistics.md says what it is for.
# To enter a rule:             bench run statistics --rule my_rule.py
# To try it on other draws:    bench run statistics --rule my_rule.py --rule auto_ranks --seed 7
name: statistics
version: 1
description: The median, two percentiles and the standard deviation, on drawn scenarios.
seed: 2023
replications: 150
pilot: 750
rules:
  - auto_ranks
  - fquest
  - fixed
  - half

  # The leaders for the mean and the classic rules, as they are, on ranks and on the indicator.
  # docs/methods/tuning.md says whose idea each tuned one is.
  - auto
  - mser
  - mser5
  - welch
  - schruben
  - mser: &mser {batches: 50, overlapping: true, label: mser_tuned}
  - welch: &welch {share: 0.01, band: 1, stay: 0.05, leeway: 2.5, label: welch_tuned}

  - auto: &ranks {transform: ranks}
  - mser: *ranks
  - mser5: *ranks
  - welch: *ranks
  - schruben: *ranks
  - mser: {<<: [*ranks, *mser], label: mser_tuned(transform=ranks)}
  - welch: {<<: [*ranks, *welch], label: welch_tuned(transform=ranks)}

  - auto: &indicator {transform: indicator}
  - mser: *indicator
  - mser5: *indicator
  - welch: *indicator
  - schruben: *indicator
  - mser: {<<: [*indicator, *mser], label: mser_tuned(transform=indicator)}
  - welch: {<<: [*indicator, *welch], label: welch_tuned(transform=indicator)}
testbeds:
  # One run, composed of parts: six families of 12 draws. A negative scale swaps the tails, so
  # that p95 and p99 also stand for the low percentiles.
  - composed:
      <<: &noise
        <<: &common
          statistic: [median, p95, p99, sd]
          n: {log_uniform: [500, 6000]}
          offset: {uniform: [-1000, 1000]}
          scale: {choice: [&upright {log_uniform: [0.01, 100]}, *upright, {log_uniform: [-100, -0.01]}]}
        draw: 12
        noise: {choice: [ar1, ar1, ringing, layered, sticky]}
        memory: {log_uniform: [0.0002, 0.02]}
        marginal: {choice: [normal, normal, skewed, heavy]}
        tail: {uniform: [0.3, 0.8]}
      label: stationary
      family: stationary
      effect: 0
  - composed:
      <<: &transient
        <<: *noise
        shape: &shape {choice: [exponential, linear, step, power, wave, overshoot, s_curve, hump]}
        effect: &effect {choice: [{log_uniform: [0.4, 300]}, {log_uniform: [-300, -0.4]}]}
        length: {log_uniform: [0.01, 0.6]}
        transformation: {choice: [none, none, none, exponential]}
      label: short
      family: short
      length: {log_uniform: [0.002, 0.15]}
  - composed: {<<: *transient, label: long, family: long, length: {uniform: [0.15, 0.6]}}
  - composed:
      <<: *transient
      label: spread
      family: spread
      effect: {choice: [0, &mild {choice: [{log_uniform: [0.4, 30]}, {log_uniform: [-30, -0.4]}]}]}
      length: {log_uniform: [0.03, 0.6]}
      spread: &spread {choice: [{log_uniform: [0.05, 0.5]}, {log_uniform: [2, 15]}]}
  - composed: {<<: *transient, label: stuck, family: stuck, shape: stuck, effect: *mild}
  - composed:
      <<: *transient
      label: tiers
      family: tiers
      shape: tiers
      transformation: none
      spike_chance: {log_uniform: [0.002, 0.05]}
      spike_size: {log_uniform: [5, 100]}

  # One run, from models: five families of 12 draws. No output is a count, since a percentile of
  # tied values is seldom wrong at all, which leaves no error to compare.
  - ar1:
      <<: *common
      family: autoregressive
      draw: 4
      alpha: {choice: [{uniform: [-0.7, 0.8]}, &slow {uniform: [0.8, 0.97]}, *slow]}
      bias: {log_uniform: [0.5, 200]}
  - ear1:
      <<: *common
      family: autoregressive
      draw: 4
      alpha: {uniform: [0.5, 0.97]}
      initial_value: {log_uniform: [0.1, 200]}
  - added_bias:
      <<: *common
      family: autoregressive
      draw: 4
      n: {log_uniform: [1500, 6000]}
      alpha: {uniform: [0, 0.95]}
      shape: {choice: [shift, linear, exponential, oscillation, spike]}
      size: {log_uniform: [0.3, 30]}
      length: {log_uniform: [30, 900]}
  - artop:
      <<: *common
      family: persistent
      draw: 6
      alpha: {uniform: [0.7, 0.97]}
      shape: {uniform: [4.5, 8]}
      initial_normal: {uniform: [-4, 6]}
  - long_memory:
      <<: *common
      family: persistent
      draw: 6
      hurst: {uniform: [0.55, 0.85]}
      bias: {log_uniform: [0.5, 50]}
      decay_time: {log_uniform: [5, 150]}
  # Waits are tied at zero, so their scale is positive, and over half of all customers wait.
  - mm1: &mm1
      <<: &queue
        <<: *common
        family: single_server
        draw: 4
        n: {log_uniform: [1000, 6000]}
        scale: *upright
        arrival_rate: {uniform: [0.6, 0.85]}
      initial_customers: &backlog {choice: [0, &some {log_uniform: [5, 200]}, *some, *some]}
  - gg1:
      <<: *queue
      arrival_rate: {uniform: [0.7, 0.85]}
      arrival_scv: {choice: [0.5, {uniform: [1, 2]}]}
      service_scv: {uniform: [1, 2]}
      initial_wait: *backlog
  - mg1:
      <<: *queue
      service: hyperexponential
      service_scv: {uniform: [1.1, 3]}
      initial_customers: *backlog
  - mmc:
      <<: &service {<<: *queue, family: service, draw: 3, initial_customers: *backlog}
      servers: {uniform: [4, 6]}
      arrival_rate: {uniform: [2.5, 3.5]}
  - mmc: {<<: *service, servers: {uniform: [50, 60]}, arrival_rate: {uniform: [35, 46]}}
  - tandem: &tandem {<<: *service, draw: 6, stations: {log_uniform: [2, 8]}}
  - metropolis:
      <<: &sampler {<<: *common, family: samplers, draw: 3}
      dimensions: {uniform: [1, 4]}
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
      step: {log_uniform: [0.02, 0.3]}
      initial_position: {log_uniform: [0.5, 30]}
  - langevin:
      <<: *sampler
      well: double
      measure: *measure
      barrier: {uniform: [0.5, 2]}
      tilt: {uniform: [0, 1.5]}
      step: {log_uniform: [0.02, 0.1]}
      initial_position: {uniform: [-3, 3]}

  # Five runs: two families of 9 draws.
  - composed:
      <<:
        - &five {runs: 5, replications: 80, n: {log_uniform: [400, 1500]}}
        - *transient
      label: five composed
      family: five composed
      draw: 9
      shape: {choice: [*shape, *shape, *shape, stuck, tiers]}
      effect: {choice: [0, *mild, *mild, *effect, *effect, *effect]}
      spread: {choice: [1, 1, *spread]}
  - mm1:
      <<: [&models {<<: *five, family: five models, draw: 3}, *mm1]
      label: five mm1
      initial_customers: &few {choice: [0, &several {log_uniform: [3, 60]}, *several, *several]}
  - tandem: {<<: [*models, *tandem], label: five tandem, initial_customers: *few}
  - metropolis: {<<: [*models, *gumbel], label: five metropolis}
