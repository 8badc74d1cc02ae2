# Zare-Reisabadi, Mirmohammadi and Hejazi: ACS without each local search, on 20 to 200 customers.
# Run it with: skerry run fleet-routing-large.yaml
instances:
  - generate: fleet-routing
    factors: {n: [20, 30, 40, 50, 70, 100, 150, 200], layout: [random, clustered]}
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
