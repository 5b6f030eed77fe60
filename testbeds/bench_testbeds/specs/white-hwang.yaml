name: white-hwang
description: MSER-5 on M/M/1 delays, each run cut alone or their average once, after White and Hwang.
replications: 4000
pilot: 1000
interval: batch_means
rules:
  - mser5                     # pool: each, as White and Hwang advise
  - mser5: {pool: average}    # as Law did; with one run the two are the same
testbeds:
  - mm1: &queue
      n: 65_000
      arrival_rate: 1
      service_rate: 1.1111111111111112    # a mean service time of 0.9
      initial_customers: [0, 5, 10, 12, 15, 18, 20, 40]
  - mm1: {<<: *queue, runs: 5, replications: 1000}
