# Job shop, from an order with precedences.
# Run it with: skerry run job-shop.yaml
instances:
  - {files: "job-shop-files/*.txt", problem: "job_shop:JOB_SHOP"}
solvers: [auto, annealing, colony, genetic]
seeds: 3
budget: {iterations: 50}
