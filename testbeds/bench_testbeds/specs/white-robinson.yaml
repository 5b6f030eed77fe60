# Both designs spend 100,000 observations, so compare them by mse, not by relative mse: each has
# its own optimum. The paper logs the number in system at every change; here it is averaged over
# each unit of time, which has the same steady-state mean of 9.
name: white-robinson
description: One long run against ten short ones on an equal budget, after White and Robinson (2009).
replications: 1000
pilot: 1000
interval: batch_means
rules:
  - mser5
  - mser5: {pool: average}
  - welch: {window: 750}    # the paper's moving average of 1500 observations
  - welch
testbeds:
  - mm1: &queue
      label: one long run
      n: 100_000
      arrival_rate: 1
      service_rate: 1.1111111111111112
      initial_customers: 90
      measure: number
  - mm1: {<<: *queue, label: ten short runs, n: 10_000, runs: 10}
