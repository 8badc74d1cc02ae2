# Zare-Reisabadi, Mirmohammadi and Hejazi: ACS without each local search, on 5 to 200 customers.
# Run it with: skerry run fleet-routing-large.yaml
instances:
  - generate: fleet-routing
    factors:
      n: [5, 6, 7, 8, 9, 10, 11, 12, 20, 30, 40, 50, 70, 100, 150, 200]
      layout: [random, clustered]
solvers:
  - acs
  - {name: acs-printed-tau0, solver: acs, params: {tau0: 0.2}}
  - {name: without-swap, solver: acs, params: {swap: false}}
  - {name: without-move, solver: acs, params: {move: false}}
  - {name: without-two-opt, solver: acs, params: {two_opt: false}}
  - {name: without-new-route, solver: acs, params: {new_route: false}}
  - {solver: auto, budget: {seconds: 1}}
  - name: archipelago
    islands: [colony, genetic, annealing]
    migration: {every: 5}
    budget: {seconds: 1}
claims:
  - title: Rise of the mean cost without local search 1, %
    solver: without-swap
    against: acs
    compare: change
    summary: pooled
    paper: 2.78
  - title: Rise of the mean cost without local search 2, %
    solver: without-move
    against: acs
    compare: change
    summary: pooled
    paper: 1.74
  - title: Rise of the mean cost without local search 3, %
    solver: without-two-opt
    against: acs
    compare: change
    summary: pooled
    paper: 1.29
  - title: Rise of the mean cost without local search 4, %
    solver: without-new-route
    against: acs
    compare: change
    summary: pooled
    paper: 2.27
  - title: Rise of the mean cost with the printed first pheromone, %
    solver: acs-printed-tau0
    against: acs
    compare: change
    summary: pooled
  - title: Seconds of ACS for 200 customers
    solver: acs
    measure: seconds
    where: {n: 200}
    paper: 3124
