# Two MIP solvers, compared by their CPU time to prove an optimum, with bounds and node counts.
# Install them with `apt install coinor-cbc glpk-utils`. Run it with: skerry run mip.yaml
instances:
  - {files: "models/*.lp", problem: opaque}
solvers:
  - command: cbc {instance} solve
    version: cbc -quit
    answer: '^Result - (Optimal)'
    trace: 'Integer solution of (\S+) found'
    lower_bound: '(?:best possible|Search completed - best objective) ([-+.\de]+)'
    metrics: {nodes: '(?:Cbc0010I After|Enumerated nodes:) +(\d+)'}
  - command: glpsol --lp {instance}
    version: glpsol --version
    answer: '^INTEGER (OPTIMAL)'
    trace: '(?:mip =|>>>>>|by heuristic:) +([-+.\de]+)'
    # Once the tree is empty, the bound is the cost of the best solution.
    lower_bound: '(?:>= +|mip = +(?=\S+ >= +tree is empty))([-+.\de]+)'
    metrics: {nodes: '; (\d+)\)$'}
objective: time
budget: {cpu_seconds: 2}
keep_output: true
