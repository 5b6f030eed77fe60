# Where sequential behaviour may be tried out. It shares no scenario and no seed with `sequential`.
name: development-sequential
seed: 14
replications: 200
pilot: 100
rules: [auto]
testbeds:
  - mm1: {n: 200_000, half_width: 1.3, arrival_rate: 0.85, initial_customers: 0}
  - mm1: {n: 1_000_000, half_width: 0.41, arrival_rate: 0.85, initial_customers: 0}
  - gg1: {n: 80_000, half_width: 1.6, arrival_rate: 0.7, service_scv: 4, initial_wait: 0}
  - gg1: {n: 400_000, half_width: 0.52, arrival_rate: 0.7, service_scv: 4, initial_wait: 0}
  - ar1: {n: 300_000, half_width: 0.2, alpha: 0.99, bias: 4}
  - ar1: {n: 1_000_000, half_width: 0.062, alpha: 0.99, bias: 4}
  - artop: {n: 50_000, half_width: 0.27, alpha: 0.97, shape: 2.5, initial_normal: 2}
  - artop: {n: 200_000, half_width: 0.087, alpha: 0.97, shape: 2.5, initial_normal: 2}
  - tandem: {n: 100_000, half_width: 2.2, stations: 8, arrival_rate: 0.75}
  - tandem: {n: 600_000, half_width: 0.7, stations: 8, arrival_rate: 0.75}
  - exceedance: {n: 50_000, half_width: 0.059, arrival_rate: 0.75, initial_wait: 40, threshold: 8}
  - exceedance: {n: 200_000, half_width: 0.019, arrival_rate: 0.75, initial_wait: 40, threshold: 8}
  - metropolis: {n: 20_000, half_width: 0.25, target: gumbel, step: 1.3, initial_position: 12}
  - metropolis: {n: 90_000, half_width: 0.079, target: gumbel, step: 1.3, initial_position: 12}
  - mmc: {n: 50_000, half_width: 0.23, servers: 8, arrival_rate: 6.5}
  - mmc: {n: 200_000, half_width: 0.071, servers: 8, arrival_rate: 6.5}
  - ear1: {n: 20_000, half_width: 0.2, alpha: 0.8, initial_value: 0}
  - ear1: {n: 60_000, half_width: 0.062, alpha: 0.8, initial_value: 0}
  - time_sharing: {n: 20_000, half_width: 3.3, terminals: 45, initial_jobs: 0}
  - time_sharing: {n: 70_000, half_width: 1.0, terminals: 45, initial_jobs: 0}
  - added_bias: {n: 20_000, half_width: 0.2, shape: linear, size: 3, length: 300, alpha: 0.85}
  - added_bias: {n: 90_000, half_width: 0.062, shape: linear, size: 3, length: 300, alpha: 0.85}
  - polling: {n: 40_000, half_width: 0.58, initial_customers: 45}
  - polling: {n: 200_000, half_width: 0.18, initial_customers: 45}
  - inventory: {n: 10_000, half_width: 1.7, mean_demand: 20, initial_stock: 200}
  - inventory: {n: 30_000, half_width: 0.53, mean_demand: 20, initial_stock: 200}
  - closed_network: {n: 20_000, half_width: 1.7, initial_jobs: 8}
  - closed_network: {n: 80_000, half_width: 0.54, initial_jobs: 8}
  - reentrant_line: {n: 100_000, half_width: 0.93, initial_customers: 45}
  - reentrant_line: {n: 500_000, half_width: 0.29, initial_customers: 45}
  - periodic: {n: 60_000, half_width: 1.2, arrival_rate: 0.8, mean_stay: 30, period: 48}
  - periodic: {n: 300_000, half_width: 0.37, arrival_rate: 0.8, mean_stay: 30, period: 48}
  - langevin: {n: 40_000, half_width: 0.2, step: 0.08, initial_position: -16}
  - langevin: {n: 200_000, half_width: 0.062, step: 0.08, initial_position: -16}
  - ising: {n: 10_000, half_width: 0.06, size: 8, temperature: 2.7, start: cold}
  - ising: {n: 40_000, half_width: 0.019, size: 8, temperature: 2.7, start: cold}
  - mg1: {n: 20_000, half_width: 1.8, arrival_rate: 0.7, service: lognormal, service_scv: 1.5, discipline: lcfs}
  - mg1: {n: 80_000, half_width: 0.58, arrival_rate: 0.7, service: lognormal, service_scv: 1.5, discipline: lcfs}
