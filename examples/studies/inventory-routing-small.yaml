# Fattahi and Parand: the constructive heuristic against the MIP's bounds, up to 15 customers.
# Run it with: skerry run inventory-routing-small.yaml (the MIP takes half a day)
instances:
  - generate: inventory-routing
    factors: {n: [5, 10, 15], periods: [5, 7], vehicles: [1, 2], scenario: [1, 2]}
solvers:
  - constructive
  - {solver: mip, budget: {seconds: 3600}}
  - {solver: auto, budget: {seconds: 0.5}}
  - name: archipelago
    islands: [colony, genetic, annealing]
    migration: {every: 5}
    budget: {seconds: 0.5}
