name: wang-glynn
description: Two queues on which MSER's variants fail, after Tables I to IV of Wang and Glynn (2016).
replications: 20_000
pilot: 20_000
interval: batch_means
rules:
  - mser: {gamma: 0.6666666666666666, label: mser}
  - mser_llm
  - mser_llm2
  - mser5: {gamma: 0.6666666666666666, label: mser5}
  - mser5_overlapping: {gamma: 0.6666666666666666, label: mser5_overlapping}
testbeds:
  - exceedance: {n: 8000, arrival_rate: 0.8, service_rate: 1, initial_wait: 100, threshold: 2}
  - polling:
      {n: 8000, arrival_rate: 0.8, service_rate: 2, initial_customers: 100, patient: [false, true]}
