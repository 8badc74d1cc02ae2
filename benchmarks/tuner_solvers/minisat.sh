#!/bin/sh
# The time is the number of conflicts. minisat has no limit on them, so a run that passes its bound
# is reported as having stopped there.
seed=$3 instance=$4 bound=$5
shift 5
printed=$(./solver -rnd-seed="$seed" "$@" "$instance" 2>&1)
case $? in 10 | 20) ;; *) exit 1 ;; esac
set -f -- $printed
while [ "$1$2" != conflicts: ]; do shift; done
conflicts=$(($3 < bound ? $3 + 1 : bound))
echo $conflicts $conflicts
