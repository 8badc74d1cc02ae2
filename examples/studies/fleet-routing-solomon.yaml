# Zare-Reisabadi, Mirmohammadi and Hejazi: ACS without each local search, on Solomon's customers.
# Put C101.txt, R101.txt and RC101.txt (Solomon 1987) beside this file. Then run it with:
# skerry run fleet-routing-solomon.yaml
instances:
  - generate: fleet-routing
    factors:
      n: [5, 6, 7, 8, 9, 10, 11, 12, 20, 30, 40, 50, 70, 100]
      base: [C101.txt, R101.txt, RC101.txt]
solvers:
  - acs
  - {name: without-swap, solver: acs, params: {swap: false}}
  - {name: without-move, solver: acs, params: {move: false}}
  - {name: without-two-opt, solver: acs, params: {two_opt: false}}
  - {name: without-new-route, solver: acs, params: {new_route: false}}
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
