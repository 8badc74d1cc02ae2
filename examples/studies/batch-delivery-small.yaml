# Rezaei, Hejazi and Rasti-Barzoki: ACS against the optimum on 1,080 small instances.
# Run it with: skerry run batch-delivery-small.yaml (the MIP takes days)
instances:
  - generate: batch-delivery
    factors:
      n: [4, 7, 10, 13]
      weights: [low, high, spread]
      due_dates: [tight, medium, loose]
      delivery_cost: [low, high, spread]
    replicates: 10
solvers:
  - acs
  - eas
  - exact
  - {solver: mip, budget: {seconds: 3600}}
  - {solver: auto, budget: {iterations: 20}}
  - name: archipelago
    islands: [colony, genetic, annealing]
    migration: {every: 5}
    budget: {iterations: 20}
