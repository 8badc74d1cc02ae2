# A problem of your own, solved by the three engines.
# Run it with: skerry run own-problem.yaml
instances:
  - generate: "my_problem:PROBLEM"
    factors: {n: [30, 60], machines: 5}
solvers:
  - colony
  - genetic
  - annealing
  - islands: [colony, genetic, annealing]
seeds: 2
budget: {iterations: 50}
