# Fattahi and Parand: the constructive heuristic against the GA, on 20 and 25 customers.
# Run it with: skerry run inventory-routing-large.yaml
instances:
  - generate: inventory-routing
    factors: {n: [20, 25], periods: [5, 7], vehicles: [1, 2], scenario: [1, 2]}
solvers:
  - constructive
  - ga
  - {solver: auto, budget: {seconds: 1}}
  - name: archipelago
    islands: [colony, genetic, annealing]
    migration: {every: 5}
    budget: {seconds: 1}
