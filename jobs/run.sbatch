#!/usr/bin/env bash
# One run. If it does not fit in the time limit, it stops with a checkpoint.
#
#     jobs/submit.sh --ranks 128 --time=2:00:00 run CASE [OPTIONS OF divfree run]
#SBATCH --job-name=divfree --output=%x-%j.out
#SBATCH --time=1:00:00 --no-requeue
set -euo pipefail
# SLURM runs a copy of this file; squeue knows where the original is.
# shellcheck source=jobs/common.sh
source "${DIVFREE_JOBS:-$(for pause in 2 10 30 0; do
    unset "${!SQUEUE_@}"
    squeue -hj "${SLURM_JOB_ID:?start this with sbatch or jobs/submit.sh}" -o %o | grep . && break
    sleep "$pause"
done | sed -n '1s|/[a-z-]*\.sbatch.*||p')}/common.sh"

(($# >= 1)) || usage 2
prepare
run_solver "$@"
