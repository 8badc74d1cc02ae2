#!/bin/sh
# The time is the number of conflicts, and the bound is CaDiCaL's limit on them.
seed=$3 instance=$4 bound=$5
shift 5
printed=$(./solver -n -c "$bound" --profile=0 --seed=$((seed % 2000000000)) "$@" "$instance")
case $? in 0 | 10 | 20) ;; *) exit 1 ;; esac
set -f -- $printed conflicts: 0
while [ "$1" != conflicts: ]; do shift; done
conflicts=$(($2 < bound ? $2 + 1 : bound))
echo $conflicts $conflicts
