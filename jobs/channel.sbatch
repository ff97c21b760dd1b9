#!/usr/bin/env bash
# The built-in turbulent channel at Re_tau = 180, as a long run. The case is written to DIRECTORY unless it is
# there already; the results go to DIRECTORY/results.
#
#     jobs/submit.sh channel DIRECTORY [OPTIONS OF divfree run]
#SBATCH --job-name=divfree-channel --output=%x-%j.out --open-mode=append
#SBATCH --ntasks=128 --time=24:00:00 --requeue
set -euo pipefail
# SLURM runs a copy of this file; squeue knows where the original is.
# shellcheck source=jobs/common.sh
source "${DIVFREE_JOBS:-$(for pause in 2 10 30 0; do
    unset "${!SQUEUE_@}"
    squeue -hj "${SLURM_JOB_ID:?start this with sbatch or jobs/submit.sh}" -o %o | grep . && break
    sleep "$pause"
done | sed -n '1s|/[a-z-]*\.sbatch.*||p')}/common.sh"

[[ $# -ge 1 && $1 != -* ]] || usage 2
prepare
[[ -f $1/channel.toml ]] || "$divfree" new channel "$1"
run_until_finished "$1/channel.toml" "$1/results" "${@:2}"
