# PyVRP beside skerry at equal time. Needs the extra: pip install ".[pyvrp]"
# Run it with: skerry run against-pyvrp.yaml
instances:
  - generate: fleet-routing
    factors: {n: 50, layout: [random, clustered]}
solvers:
  - {name: pyvrp, solver: "pyvrp_adapter:solve"}
  - auto
budget: {seconds: 1}
