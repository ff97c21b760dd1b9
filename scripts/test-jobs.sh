#!/usr/bin/env bash
# Runs a long job against stand-ins for SLURM's commands, which fail as those of a busy cluster do.
set -euo pipefail
# shellcheck source=scripts/common.sh
source "$(dirname -- "$0")/common.sh"

scratch=$(mktemp --directory)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
mkdir bin

stand_in() {
    { echo '#!/usr/bin/env bash' && cat; } >"bin/$1"
    chmod +x "bin/$1"
}

# Each question fails FAILURES times before it is answered. A filter hides the job, and so does SILENT.
# Job 7 may be the last task of an array, whose number then selects the others too.
stand_in squeue <<'END'
echo "$*" >>asked
(($(grep --count --fixed-strings -- "$*" asked) > FAILURES)) || exit 1
[[ -z ${SQUEUE_PARTITION:-}${SILENT:-} ]] || exit 0
case $* in *%L) answer=${LEFT:-16:40} ;; *%T) answer=RUNNING ;; *%o) answer=$SCRIPT ;; esac
echo "$answer"
[[ -z ${SLURM_ARRAY_TASK_ID:-} || $* == *7_$SLURM_ARRAY_TASK_ID* ]] || echo "$answer"
END
stand_in srun <<'END'
echo "export=$SLURM_EXPORT_ENV $*" >launched
mkdir -p out
printf '{\n  "status": "interrupted",\n  "reason": "%s",\n  "steps": 5\n}\n' "$REASON" >out/summary.json
END
stand_in scontrol <<'END'
[[ -z ${REFUSES:-} ]] && echo "$*" >requeued
END
stand_in sbatch <<<'echo "$*" >submitted'
stand_in sleep <<<:
stand_in divfree <<<:
export PATH=$scratch/bin:$PATH DIVFREE_BINARY=$scratch/bin/divfree SCRIPT=$root/jobs/long-run.sbatch

# Runs the job with these settings of the environment.
job() {
    rm -rf asked launched requeued out
    env SLURM_JOB_ID=7 SLURM_NTASKS=2 SLURM_EXPORT_ENV=NONE REASON=walltime DIVFREE_JOBS="$root/jobs" "$@" \
        bash "$SCRIPT" case.toml out 2>log
}

fails_saying() { ! job "${@:2}" && grep --quiet -- "$1" log; }

check "a job outlasts two failures of each question" job FAILURES=2 DIVFREE_JOBS=
check "it keeps its wall time" grep --quiet -- '--walltime 900s' launched
check "it is queued again" grep --quiet 'requeue 7' requeued
check "its ranks get its environment" grep --quiet 'export=ALL' launched

end=SLURM_JOB_END_TIME=$(($(date +%s) + 100000))
check "without squeue, a job goes by its environment" job FAILURES=99 "$end"
check "it has a wall time" grep --quiet -- '--walltime 99[0-9]*s' launched
check "it is queued again when that runs out" grep --quiet 'requeue 7' requeued
check "after a signal it fails, and says why" fails_saying 'whether this job was cancelled' FAILURES=99 "$end" REASON=signal
check "a job that cannot learn its limit fails" fails_saying 'time limit' FAILURES=99
check "so does one that cannot be queued again" fails_saying 'could not be queued' FAILURES=0 REFUSES=yes

# The job runs with these settings, gets its wall time, and queues job $1 again.
goes_on_as() {
    job FAILURES=0 "${@:2}" && grep --quiet -- '--walltime 900s' launched && grep --quiet --line-regexp "requeue $1" requeued
}
check "the user's filters for squeue do not hide a job" goes_on_as 7 SQUEUE_PARTITION=other
check "nor its script" goes_on_as 7 SQUEUE_PARTITION=other DIVFREE_JOBS=
check "an array's last task goes on alone" goes_on_as 7_3 SLURM_ARRAY_JOB_ID=7 SLURM_ARRAY_TASK_ID=3 DIVFREE_JOBS=
check "an empty answer is not taken for no limit" fails_saying 'time limit' FAILURES=0 SILENT=yes
check "nor are several lines" fails_saying 'time limit' FAILURES=0 LEFT=$'16:40\n5:00'
check "an empty answer is not taken for a cancelled job" \
    fails_saying 'whether this job was cancelled' FAILURES=0 SILENT=yes "$end" REASON=signal
has_no_wall_time() { job FAILURES=0 "$@" && ! grep --quiet -- --walltime launched; }
check "a job without a limit gets no wall time" has_no_wall_time LEFT=UNLIMITED

SBATCH_EXPORT=NONE "$root/jobs/submit.sh" run case.toml
check "our settings reach a job that gets no environment" grep --quiet -- '--export=DIVFREE_JOBS,DIVFREE_BINARY ' submitted

echo "$passed passed, 0 failed"
