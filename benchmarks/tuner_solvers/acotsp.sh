#!/bin/sh
# ACOTSP builds 300 tours, without local search. The cost is the length of the shortest.
seed=$3 instance=$4
shift 4
printed=$(./solver --quiet --tries 1 --tours 300 --time 0.0000001 --localsearch 0 \
    --seed "$seed" -i "$instance" "$@" 2>&1) || exit
printed=${printed##*Best }
echo "${printed%%,*}"
