# Three SAT solvers, compared by their CPU time on generated formulas.
# Install them with `apt install minisat cadical picosat`. Run it with: skerry run sat.yaml
instances:
  - {files: "formulas/*.cnf", problem: opaque, properties: formulas/about.csv}
solvers:
  - {command: "minisat {instance}", exit_codes: [10, 20], answer: '^(\w*SATISFIABLE)',
     metrics: {conflicts: '^conflicts +: (\d+)'}}
  - {command: "cadical {instance}", exit_codes: [10, 20], answer: '^s (\w+)',
     metrics: {conflicts: '^c conflicts: +(\d+)'}, version: cadical --version}
  - {command: "picosat -v {instance}", exit_codes: [10, 20], answer: '^s (\w+)',
     metrics: {conflicts: '^c (\d+) conflicts'}, version: picosat --version}
objective: time
budget: {cpu_seconds: 2}
keep_output: true
