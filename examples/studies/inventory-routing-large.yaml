# Fattahi and Parand: the constructive heuristic against the GA, on 20 and 25 customers.
# Run it with: skerry run inventory-routing-large.yaml
instances:
  - generate: inventory-routing
    factors:
      n: [20, 25]
      periods: [5, 7]
      vehicles: [1, 2]
      scenario: [1, 2]
      speed: 20
      holding: by_weight
solvers:
  - constructive
  - ga
  - {name: ga-covering, solver: ga, params: {start: covering}}
  - {solver: auto, budget: {seconds: 1}}
  - name: archipelago
    islands: [colony, genetic, annealing]
    migration: {every: 5}
    budget: {seconds: 1}
claims:
  - title: The heuristic is cheaper than the GA, % of instances
    solver: constructive
    against: ga
    compare: wins
    paper: nearly all
  - title: The GA's cost over the heuristic's
    solver: ga
    against: constructive
    by: scenario
    paper: a few per cent above 1
  - title: The same with a covering start
    solver: ga-covering
    against: constructive
    by: scenario
    paper: a few per cent above 1
  - title: The heuristic's mean seconds
    solver: constructive
    measure: seconds
    paper: 53 to 375
  - title: The GA's mean seconds
    solver: ga
    measure: seconds
    paper: 221 to 811
