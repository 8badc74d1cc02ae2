# Rezaei, Hejazi and Rasti-Barzoki: EAS against ACS on 15 to 105 jobs.
# Run it with: skerry run batch-delivery-large.yaml
instances:
  - generate: batch-delivery
    factors:
      n: [15, 30, 45, 60, 75, 90, 105]
      weights: [low, high, spread]
      due_dates: [tight, medium, loose]
      delivery_cost: [low, high, spread]
solvers:
  - acs
  - eas
  - {solver: auto, budget: {iterations: 15}}
  - name: archipelago
    islands: [colony, genetic, annealing]
    migration: {every: 5}
    budget: {iterations: 15}
