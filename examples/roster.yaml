# A nurse roster, from a table of choices with hard rules.
# Run it with: skerry run roster.yaml
instances:
  - {files: "roster-files/*.json", problem: "roster:ROSTER"}
solvers: [auto, annealing, colony, genetic]
seeds: 3
budget: {iterations: 50}
