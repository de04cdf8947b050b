#!/bin/bash
#SBATCH --time=12:00:00
#SBATCH --output=scalingrec-%A-%a.log
#
# The loop of offline.sh on Slurm. The result appears as DIR.m.
#
#     sbatch examples/offline.slurm DIR d,s,t ./solver
#
# Each round is one job array, and the step that takes in its replies waits in the queue behind it.
state=${1%/} variables=$2

if [ -n "$SLURM_ARRAY_TASK_ID" ]; then
    requests=$(sed -n "${SLURM_ARRAY_TASK_ID}p" "$state.list")
    exec "${@:3}" < "$requests" > "${requests%.in}.out"
fi

scalingrec reconstruct --vars "$variables" --state "$state" --offline --jobs "${JOBS:-500}" \
    -o "$state.m"
status=$?
[ "$status" -eq 75 ] || exit "$status"

# $0 is Slurm's copy of this script, which lasts as long as this job; sbatch copies it again.
printf '%s\n' "$state"/requests/*.in > "$state.list"
array=$(sbatch --parsable --array="1-$(wc -l < "$state.list")" "$0" "$@") || exit
# afterany, because what a killed task leaves unanswered is asked for again.
sbatch --dependency="afterany:${array%%;*}" "$0" "$@"
