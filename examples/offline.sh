#!/bin/sh
# A reconstruction with no live connection to its evaluator, one round at a time.
#
#     examples/offline.sh DIR x,y python3 examples/evaluator.py > result.m
#
# offline.slurm is the same loop for a batch queue.
state=$1 variables=$2
shift 2

while :; do
    scalingrec reconstruct --vars "$variables" --state "$state" --offline --jobs "${JOBS:-4}"
    status=$?
    [ "$status" -eq 75 ] || exit "$status"
    for requests in "$state"/requests/*.in; do
        "$@" < "$requests" > "${requests%.in}.out" &
    done
    wait
done
