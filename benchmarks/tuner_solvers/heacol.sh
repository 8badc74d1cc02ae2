#!/bin/sh
# The hybrid evolutionary algorithm makes 500,000 constraint checks. The cost is the number of
# colours, which ends its last line.
seed=$3 instance=$4
shift 4
printed=$(./solver "$instance" -s 500000 -r "$seed" "$@") || exit
IFS=';'
for colours in $printed; do :; done
echo "$colours"
