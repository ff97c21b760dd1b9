#!/usr/bin/env bash
# A run that queues itself again at each time limit, until it is finished. It keeps its job number and its log.
#
#     jobs/submit.sh --ranks 128 --time=24:00:00 long-run CASE OUTPUT_DIRECTORY [OPTIONS OF divfree run]
#SBATCH --job-name=divfree-long --output=%x-%j.out --open-mode=append
#SBATCH --time=24:00:00 --requeue
set -euo pipefail
# SLURM runs a copy of this file; squeue knows where the original is.
# shellcheck source=jobs/common.sh
source "${DIVFREE_JOBS:-$(for pause in 2 10 30 0; do
    unset "${!SQUEUE_@}"
    squeue -hj "${SLURM_JOB_ID:?start this with sbatch or jobs/submit.sh}" -o %o | grep . && break
    sleep "$pause"
done | sed -n '1s|/[a-z-]*\.sbatch.*||p')}/common.sh"

[[ $# -ge 2 && $2 != -* ]] || usage 2
prepare
run_until_finished "$@"
