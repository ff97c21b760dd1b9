#!/usr/bin/env bash
# Submits one of the job scripts with the settings of jobs/site.sh, and prints the job's number.
#
#     jobs/submit.sh [OPTIONS] run CASE [OPTIONS OF divfree run]
#     jobs/submit.sh [OPTIONS] long-run CASE OUTPUT_DIRECTORY [OPTIONS OF divfree run]
#     jobs/submit.sh [OPTIONS] channel DIRECTORY [OPTIONS OF divfree run]
#     jobs/submit.sh [OPTIONS] report FILE.html DIRECTORY...
#
#     --ranks N        the number of ranks
#     --mpirun         run here and now, without SLURM
#     --NAME[=VALUE]   any option of sbatch, such as --time=2:00:00
set -euo pipefail
# shellcheck source=jobs/common.sh
source "$(dirname -- "$0")/common.sh"

read_options "$@"
[[ ${#operands[@]} -ge 2 && -f $DIVFREE_JOBS/${operands[0]}.sbatch ]] || usage 2
[[ $rank_list != *,* ]] || fail "a job has one number of ranks; jobs/scaling.sh takes a list"
submit "${operands[0]}" "$rank_list" "${operands[@]:1}"
