#!/bin/sh
# LKH makes two trials. The cost is the length of the shorter tour.
seed=$3 instance=$4
shift 4
set -- "PROBLEM_FILE=$instance" "SEED=$seed" RUNS=1 MAX_TRIALS=2 SUBGRADIENT=NO TRACE_LEVEL=0 "$@"
printed=$(printf '%s\n' "$@" | ./solver /dev/stdin) || exit
printed=${printed#*Cost.min = }
echo "${printed%%,*}"
