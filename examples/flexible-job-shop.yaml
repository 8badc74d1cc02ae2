# Flexible job shop, from an order and a choice of machines.
# Run it with: skerry run flexible-job-shop.yaml
instances:
  - {files: "flexible-job-shop-files/*.txt", problem: "flexible_job_shop:SHOP"}
solvers: [auto, annealing, colony, genetic]
seeds: 3
budget: {iterations: 50}
