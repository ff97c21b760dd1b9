#!/usr/bin/env bash
# The report of one run, or of a scaling study. Runs that never started are left out.
#
#     jobs/submit.sh report FILE.html DIRECTORY...
#SBATCH --job-name=divfree-report --output=%x-%j.out
#SBATCH --ntasks=1 --time=0:10:00
set -euo pipefail
# SLURM runs a copy of this file; squeue knows where the original is.
# shellcheck source=jobs/common.sh
source "${DIVFREE_JOBS:-$(for pause in 2 10 30 0; do
    unset "${!SQUEUE_@}"
    squeue -hj "${SLURM_JOB_ID:?start this with sbatch or jobs/submit.sh}" -o %o | grep . && break
    sleep "$pause"
done | sed -n '1s|/[a-z-]*\.sbatch.*||p')}/common.sh"

(($# >= 2)) || usage 2
prepare
directories=()
for directory in "${@:2}"; do
    if [[ -f $directory/history.csv ]]; then
        directories+=("$directory")
    else
        say "No results in $directory"
    fi
done
((${#directories[@]})) || fail "there is nothing to report"
"$divfree" report --output "$1" -- "${directories[@]}"
