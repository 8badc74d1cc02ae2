# Rezaei, Hejazi and Rasti-Barzoki: 486 settings of ACS on 324 small instances.
# Run it with: skerry tune batch-delivery-tuning.yaml
instances:
  - generate: batch-delivery
    factors: &treatments
      n: [4, 7, 10, 13]
      weights: [low, high, spread]
      due_dates: [tight, medium, loose]
      delivery_cost: [low, high, spread]
    replicates: 3
test_instances:
  - {generate: batch-delivery, factors: *treatments, first_replicate: 3}
solver: acs
method: factorial
space:
  ants: [2, 5, 8]
  rho: [0.1, 0.5, 0.9]
  alpha: [1, 2]
  beta: [1, 3, 5]
  q0: [0.6, 0.79, 0.98]
  iterations: [10, 20, 30]
