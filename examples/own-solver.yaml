# Solvers of your own beside skerry's: a plain function, and a class that trades migrants.
# Run it with: skerry run own-solver.yaml
instances:
  - generate: batch-delivery
    factors: {n: 20, due_dates: [tight, loose]}
solvers:
  - {name: due-date, solver: "my_solver:earliest_due_date", params: {batch_size: 3}}
  - {name: climber, solver: "my_solver:Climber"}
  - annealing
  - name: together
    islands: ["my_solver:Climber", annealing]
    migration: {every: 5}
seeds: 2
budget: {iterations: 20}
