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
claims:
  - {title: Mean cost of GA-SA, solver: ga-sa, paper: 1452.42}
  - {title: Mean cost of DGA, solver: dga, paper: 1678.9}
  - {title: Mean cost of GA, solver: ga, paper: 1730.83}
  - {title: Mean cost of SA, solver: sa, paper: 1848.12}
  - {title: Mean seconds of GA-SA, solver: ga-sa, measure: seconds, paper: 842}
  - {title: Mean seconds of DGA, solver: dga, measure: seconds, paper: 199}
  - {title: Mean seconds of GA, solver: ga, measure: seconds, paper: 57}
  - {title: Mean seconds of SA, solver: sa, measure: seconds, paper: 7}
