# Version 1 of the standard suite, kept so that scores on it can be repeated.
name: standard-v1
version: 1
description: The first version of the standard suite, on 14 testbeds, with rules at their defaults.
seed: 1981
replications: 3000
pilot: 3000
interval: batch_means
rules:
  - auto
  - fixed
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
testbeds:
  # One run. Within a testbed, the transient grows down the list.
  - ar1: {n: 1000, alpha: [0, 0.9, 0.99], bias: 0}
  - ar1: {n: 1000, alpha: 0.9, bias: 10}
  - ar1: {n: 1000, alpha: 0.99, bias: [3, 100]}
  - ar1: {n: 100, alpha: -0.5, bias: 100}
  - ar1: {n: 10_000, alpha: 0.9, bias: 100}
  - ear1: {n: 2000, alpha: 0.9, initial_value: [1, 10]}
  - ear1: {n: 200, alpha: 0.9, initial_value: 50}
  - added_bias: {n: 4000, shape: linear, size: 1, length: 1000, alpha: 0.9}
  - added_bias: {n: 10_000, shape: linear, size: 0.5, length: 3000, alpha: 0.8}
  - added_bias: {n: 2000, shape: shift, size: 1, length: 400, alpha: 0.5}
  - added_bias: {n: 1000, shape: spike, size: 100, alpha: 0.5}
  - added_bias: {n: 2000, shape: exponential, size: 5, length: 500, alpha: 0.9}
  - added_bias: {n: 2000, shape: oscillation, size: 10, length: 1000, alpha: 0.9}
  - added_bias: {n: 2000, shape: linear, size: 5, length: 1200, alpha: 0.9}
  - mm1: {n: 2000, arrival_rate: 0.8, initial_customers: 4}
  - mm1: {n: 3000, arrival_rate: 0.9, initial_customers: 0}
  - mm1: {n: 4000, arrival_rate: 0.8, initial_customers: 30, measure: number}
  - mm1: {n: 10_000, arrival_rate: 0.5, initial_customers: 200}
  - mm1: {n: [8000, 1000], arrival_rate: 0.8, initial_customers: 100}
  - gg1: {n: 4000, initial_wait: [5, 30, 150]}
  - exceedance: {n: 2000, initial_wait: [0, 30], threshold: 2}
  - exceedance: {n: 8000, initial_wait: 100, threshold: 2}
  - exceedance: {n: 4000, initial_wait: 100, threshold: 10}
  - polling: {n: 2000, initial_customers: [0, 20]}
  - polling: {n: 8000, initial_customers: 100}
  - polling: {n: 2000, initial_customers: 100, patient: true}
  - inventory: {n: 100, initial_stock: [57, 150]}
  - inventory: {n: 300, initial_stock: 2000}
  - time_sharing: {n: 1000, initial_jobs: 9}
  - time_sharing: {n: 300, initial_jobs: [0, 35]}
  - closed_network: {n: 1000, initial_jobs: 3}
  - closed_network: {n: 300, initial_jobs: [12, 25]}
  - network: {n: 2000, initial_customers: [3, 30]}
  - network: {n: 4000, initial_customers: 150}
  - lu_kumar: {n: 2000, initial_customers: [3, 30]}
  - lu_kumar: {n: 2000, initial_customers: 60, means: [0.1, 0.45, 0.1, 0.45]}
  - lu_kumar: {n: 4000, initial_customers: 150, observed_class: 3}
  - rybko_stolyar: {n: 2000, initial_customers: [3, 30]}
  - rybko_stolyar: {n: 4000, initial_customers: 300}
  - reentrant_line: {n: 2000, initial_customers: [3, 30]}
  - reentrant_line: {n: 4000, initial_customers: 150, threshold: 6}

  # Five runs.
  - ar1: {<<: &five {runs: 5, replications: 1000}, n: 1000, alpha: 0.9, bias: 0}
  - ar1: {<<: *five, n: 1000, alpha: 0.99, bias: 10}
  - ear1: {<<: *five, n: 400, alpha: 0.9, initial_value: 10}
  - added_bias: {<<: *five, n: 2000, shape: linear, size: 1, length: 500, alpha: 0.9}
  - mm1: {<<: *five, n: 2000, arrival_rate: 0.8, initial_customers: [0, 100]}
  - gg1: {<<: *five, n: 2000, initial_wait: 30}
  - exceedance: {<<: *five, n: 2000, initial_wait: 100, threshold: 2}
  - polling: {<<: *five, n: 2000, initial_customers: 100}
  - inventory: {<<: *five, n: 100, initial_stock: 150}
  - time_sharing: {<<: *five, n: 300, initial_jobs: 0}
  - closed_network: {<<: *five, n: 300, initial_jobs: 25}
  - network: {<<: *five, n: 2000, initial_customers: 3}
  - lu_kumar: {<<: *five, n: 2000, initial_customers: 100}
  - rybko_stolyar: {<<: *five, n: 2000, initial_customers: 30}
  - reentrant_line: {<<: *five, n: 2000, initial_customers: 100}
