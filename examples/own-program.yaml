# A program of your own, whose solutions are checked, against skerry's solver.
# Run it with: skerry run own-program.yaml
instances:
  - {files: "knapsack-files/*.txt", problem: "knapsack:KNAPSACK"}
solvers:
  - command: ./my_program.py {instance} {seed} {seconds} {solution}
    trace: 'best (?P<cost>\S+)'
    memory: 1GB
  - auto
seeds: 3
budget: {seconds: 0.2}
