#!/bin/sh
# ACOTSP builds 300 tours, without local search. It prints the length of each new shortest tour,
# and the last of these is the cost.
seed=$3 instance=$4
shift 4
printed=$(./solver --quiet --tries 1 --tours 300 --time 0.0000001 --localsearch 0 \
    --seed "$seed" -i "$instance" "$@") || exit
for length in $printed; do :; done
echo "$length"
