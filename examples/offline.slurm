#!/bin/bash
#SBATCH --time=12:00:00
#SBATCH --output=scalingrec-%A-%a.log
#
# The loop of offline.sh on Slurm. The result appears as DIR.m.
#
#     sbatch --account=NAME --partition=NAME --mem=4G examples/offline.slurm DIR d,s,t ./solver
#
# Each round is one job array, and the step that takes in its replies waits in the queue behind it.
# They get this job's account, partition, quality of service, reservation, memory and cores. Other
# options reach them as #SBATCH lines above, or as sbatch's variables, such as SBATCH_TIMELIMIT.
state=${1%/} variables=$2

if [ -n "$SLURM_ARRAY_TASK_ID" ]; then
    requests=$(sed -n "${SLURM_ARRAY_TASK_ID}p" "$state.list")
    exec "${@:3}" < "$requests" > "${requests%.in}.out"
fi

scalingrec reconstruct --vars "$variables" --state "$state" --offline --jobs "${JOBS:-500}" \
    -o "$state.m"
status=$?
[ "$status" -eq 75 ] || exit "$status"

# A request file that was answered is gone. If all are left, no task of the last array replied.
requests=$(printf '%s\n' "$state"/requests/*.in)
if [ "$requests" = "$(cat "$state.list" 2> /dev/null)" ]; then
    echo "$SLURM_JOB_ID" >> "$state.silent"
else
    : > "$state.silent"
fi
if [ "$(wc -l < "$state.silent")" -ge 3 ]; then
    rm "$state.list" "$state.silent"
    echo "three job arrays in a row left no reply: see their logs, then submit this again" >&2
    exit 5
fi
echo "$requests" > "$state.list"

options=(
    ${SLURM_JOB_ACCOUNT:+"--account=$SLURM_JOB_ACCOUNT"}
    ${SLURM_JOB_PARTITION:+"--partition=$SLURM_JOB_PARTITION"}
    ${SLURM_JOB_QOS:+"--qos=$SLURM_JOB_QOS"}
    ${SLURM_JOB_RESERVATION:+"--reservation=$SLURM_JOB_RESERVATION"}
    ${SLURM_CPUS_PER_TASK:+"--cpus-per-task=$SLURM_CPUS_PER_TASK"}
)
if [ -n "$SLURM_MEM_PER_NODE" ]; then
    options+=("--mem=$SLURM_MEM_PER_NODE")
elif [ -n "$SLURM_MEM_PER_CPU" ]; then
    options+=("--mem-per-cpu=$SLURM_MEM_PER_CPU")
fi

# $0 is Slurm's copy of this script, which lasts as long as this job; sbatch copies it again.
array=$(sbatch "${options[@]}" --parsable --array="1-$(wc -l < "$state.list")" "$0" "$@") || exit
# afterany, because what a killed task leaves unanswered is asked for again.
sbatch "${options[@]}" --dependency="afterany:${array%%;*}" "$0" "$@"
