# Beheshtinia, Ghasemi and Farokhnia: four methods on 108 treatments.
# Run it with: skerry run supplier-scheduling-large.yaml
instances:
  - generate: supplier-scheduling
    factors:
      n: [10, 50, 100]
      suppliers: [low, medium, high]
      vehicles: [low, medium, high]
      processing: [low, high]
      distance: [low, high]
solvers:
  - ga-sa
  - dga
  - ga
  - sa
  - {solver: auto, budget: {seconds: 0.3}}
  - name: archipelago
    islands: [colony, genetic, annealing]
    migration: {every: 5}
    budget: {seconds: 0.3}
