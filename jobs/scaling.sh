#!/usr/bin/env bash
# A scaling study: one job for each number of ranks, in DIRECTORY/ranks-N, and then DIRECTORY/report.html.
#
#     jobs/scaling.sh [OPTIONS] strong|weak CASE DIRECTORY [OPTIONS OF divfree run]
#
#     --ranks 1,2,4    the numbers of ranks; default 1,2,4,8
#     --mpirun         run here, one after the other, without SLURM
#     --NAME[=VALUE]   any option of sbatch, such as --time=0:20:00
#
# A strong study runs the same case each time. A weak study grows it: the parameters copies_x, copies_y and
# copies_z, those that the case has, are set so that their product is the number of ranks. jobs/scaling-2d.toml
# and jobs/scaling-3d.toml are such cases. In both studies {ranks} in CASE or in the options stands for the
# number of ranks, as in --set 'mesh.file=mesh-{ranks}.h5'.
set -euo pipefail
# shellcheck source=jobs/common.sh
source "$(dirname -- "$0")/common.sh"

# Sets `growth` to the options that share the prime factors of $1 among the axes, as evenly as possible.
grow() {
    local rest=$1 factor factors=() copies=() axis smallest
    for ((factor = 2; rest > 1; factor++)); do
        while ((rest % factor == 0)); do
            factors=("$factor" "${factors[@]}")
            rest=$((rest / factor))
        done
    done
    for axis in "${!axes[@]}"; do copies[axis]=1; done
    for factor in "${factors[@]}"; do
        smallest=0
        for axis in "${!axes[@]}"; do ((copies[axis] >= copies[smallest])) || smallest=$axis; done
        copies[smallest]=$((copies[smallest] * factor))
    done
    growth=()
    for axis in "${!axes[@]}"; do growth+=(--set "parameters.${axes[axis]}=${copies[axis]}"); done
}

read_options "$@"
[[ ${#operands[@]} -ge 3 && ${operands[0]} =~ ^(strong|weak)$ ]] || usage 2
kind=${operands[0]} study=$(realpath --canonicalize-missing -- "${operands[2]}")
arguments=("${operands[1]}" "${operands[@]:3}")
IFS=, read -ra rank_counts <<<"${rank_list:-1,2,4,8}"

for ranks in "${rank_counts[@]}"; do
    [[ -f ${arguments[0]//'{ranks}'/$ranks} ]] || fail "no case file ${arguments[0]//'{ranks}'/$ranks}"
done
axes=() growth=()
if [[ $kind == weak && ${arguments[*]} != *'{ranks}'* ]]; then
    mapfile -t axes < <(sed -n 's/^[[:space:]]*\(copies_[xyz]\)[[:space:]]*=.*/\1/p' -- "${arguments[0]}")
    ((${#axes[@]})) || fail "a weak study needs a case that grows: give it the parameter copies_x, or use {ranks}"
fi

mkdir -p -- "$study"
directories=() dependency=afterany status=0
for ranks in "${rank_counts[@]}"; do
    ((${#axes[@]} == 0)) || grow "$ranks"
    directories+=("$study/ranks-$ranks")
    if job=$(submit run "$ranks" --output "$study/ranks-$ranks" --set output.fields_every=false "${growth[@]}" \
        "${arguments[@]//'{ranks}'/$ranks}"); then
        dependency+=:$job
        [[ -n $use_mpirun ]] || say "Job $job: $ranks ranks"
    else
        say "The run on $ranks ranks failed"
        status=1
    fi
done
[[ $dependency != afterany ]] || fail "no run of the study succeeded"

job_options+=(--dependency="$dependency")
submit report 1 "$study/report.html" "${directories[@]}"
[[ -n $use_mpirun ]] || say "That job will write $study/report.html"
exit "$status"
