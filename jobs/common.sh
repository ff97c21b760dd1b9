# shellcheck shell=bash
# Sourced by every script here: how a job is submitted, and how it runs the solver.

DIVFREE_JOBS=$(cd -- "$(dirname -- "${BASH_SOURCE[0]}")" && pwd)
export DIVFREE_JOBS
# shellcheck source=scripts/common.sh
source "$DIVFREE_JOBS/../scripts/common.sh"
# shellcheck source=jobs/site.sh
source "$DIVFREE_JOBS/site.sh"
if [[ -n ${DIVFREE_SITE:-} ]]; then
    # shellcheck source=/dev/null
    source "$DIVFREE_SITE"
fi

# Prints the comment at the head of the running script, and ends with status $1.
usage() {
    sed -n '1d; /^#SBATCH/d; /^#/!q; s/^# \?//p' "$0" >&$(($1 == 0 ? 1 : 2))
    exit "$1"
}

# Loads the site's modules and checks that the program is there.
prepare() {
    # Module systems read variables that are not set.
    set +u
    load_modules
    set -u
    command -v -- "$divfree" >/dev/null || fail "no program $divfree: build it, or name it in DIVFREE_BINARY"
}

# Starts job script $1 on $2 ranks, with the other arguments. With --mpirun it runs here and now; otherwise
# it is queued with the site's options and those in `job_options`, and its number is printed.
submit() {
    local script=$DIVFREE_JOBS/$1.sbatch ranks=$2 options=("${sbatch_options[@]}")
    [[ $1 == report ]] || options+=("${run_options[@]}")
    shift 2
    if [[ -n $use_mpirun ]]; then
        DIVFREE_MPIRUN_RANKS=${ranks:-$(core_count)} bash "$script" "$@" >&2
        return
    fi
    command -v sbatch >/dev/null || fail "there is no sbatch here; --mpirun runs without SLURM"
    # A site that keeps the environment from its jobs would keep our own settings from them too.
    if [[ ${SBATCH_EXPORT:-ALL} != ALL* ]]; then
        local kept=DIVFREE_JOBS${DIVFREE_SITE:+,DIVFREE_SITE}${DIVFREE_BINARY:+,DIVFREE_BINARY}
        [[ $SBATCH_EXPORT == NONE || $SBATCH_EXPORT == NIL ]] || kept+=,$SBATCH_EXPORT
        options=(--export="$kept" "${options[@]}")
    fi
    if [[ -n $ranks ]]; then
        options+=(--ntasks="$ranks")
        [[ -z $ranks_per_node ]] || options+=(--nodes=$(((ranks + ranks_per_node - 1) / ranks_per_node)))
    fi
    sbatch --parsable "${options[@]}" "${job_options[@]}" "$script" "$@" | cut -d ';' -f 1
}

# Reads the leading options of a submitting command, and leaves the other arguments in `operands`.
read_options() {
    use_mpirun='' rank_list='' job_options=()
    while [[ ${1:-} == -* ]]; do
        case $1 in
        -h | --help) usage 0 ;;
        --mpirun) use_mpirun=yes ;;
        --ranks=*) rank_list=${1#*=} ;;
        --ranks) rank_list=${2:-none} && shift $(($# > 1)) ;;
        --*) job_options+=("$1") ;;
        *) fail "give sbatch's options in their long form, such as --time=2:00:00, not $1" ;;
        esac
        shift
    done
    [[ $rank_list =~ ^([1-9][0-9]*(,[1-9][0-9]*)*)?$ ]] || fail "--ranks takes whole numbers, not '$rank_list'"
    # shellcheck disable=SC2034
    operands=("$@")
}

in_job() { [[ -n ${SLURM_JOB_ID:-} && -z ${DIVFREE_MPIRUN_RANKS:-} ]]; }

# Runs a command of SLURM until it succeeds, for up to a minute: a busy controller often fails to answer.
patiently() {
    local pause
    for pause in 1 2 4 8 15 30; do
        "$@" && return
        sleep "$pause"
    done
    "$@"
}

# This job, for squeue and scontrol. The SLURM_JOB_ID of an array's last task would select the whole array.
job_id() {
    if [[ -n ${SLURM_ARRAY_TASK_ID:-} ]]; then
        echo "${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID"
    else
        echo "$SLURM_JOB_ID"
    fi
}

# Field $1 of this job's line in squeue. It fails unless the whole answer is one word that matches the pattern $2.
ask_squeue() (
    # SQUEUE_PARTITION, SQUEUE_ACCOUNT and their like would filter the job out.
    unset "${!SQUEUE_@}"
    answer=$(squeue --noheader --states=all --jobs="$(job_id)" --format="$1") || return
    [[ $answer =~ ^\ *($2)\ *$ ]] && echo "${BASH_REMATCH[1]}"
)

# The seconds until this job's time limit; nothing if it has none. squeue prints [[days-]hours:]minutes:seconds.
seconds_left() {
    local left span='(([0-9]+)-)?(([0-9]+):)?([0-9]+):([0-9]+)'
    if ! left=$(patiently ask_squeue %L "$span|UNLIMITED|NOT_SET"); then
        # SLURM 23.02 and later set this as the job starts.
        [[ ${SLURM_JOB_END_TIME:-} =~ ^[0-9]+$ ]] || return 1
        echo $((SLURM_JOB_END_TIME - $(date +%s)))
        return
    fi
    [[ $left =~ ^$span$ ]] || return 0
    local days=${BASH_REMATCH[2]:-0} hours=${BASH_REMATCH[4]:-0}
    echo $((((10#$days * 24 + 10#$hours) * 60 + 10#${BASH_REMATCH[5]}) * 60 + 10#${BASH_REMATCH[6]}))
}

# Runs `divfree run` with these arguments on the job's ranks. It stops, with a checkpoint, before the time limit.
run_solver() {
    if in_job; then
        local left limit=()
        if [[ " $* " != *" --walltime"[\ =]* ]]; then
            left=$(seconds_left) || fail "squeue does not tell this job's time limit; submit again, or give --walltime"
            [[ -z $left ]] || limit=(--walltime "$((left - $(checkpoint_margin "$left")))s")
        fi
        # srun takes over the --export of sbatch, and with NONE would keep the modules from the ranks.
        export SLURM_EXPORT_ENV=ALL
        # If this shell died of SLURM's SIGTERM, the job would end under the ranks that write the checkpoint.
        trap : TERM
        launch_in_job "${SLURM_NTASKS:-$SLURM_JOB_NUM_NODES}" "$divfree" run "${limit[@]}" "$@"
    else
        local ranks=${DIVFREE_MPIRUN_RANKS:-$(core_count)}
        allow_ranks "$ranks"
        mpirun -n "$ranks" "$divfree" run "$@"
    fi
}

# The top-level entry $2 of summary.json in directory $1; nothing if there is none.
summary_entry() {
    [[ ! -f $1/summary.json ]] || sed -n "s/^  \"$2\": \"\?\([^\",]*\).*/\1/p" "$1/summary.json"
}

# Continues case $1 in directory $2, with the other arguments, and queues this job again if time ran out.
# A run that fails, is cancelled or makes no progress is not queued again.
run_until_finished() {
    local case_file=$1 output=$2 before status state
    shift 2
    before=$(summary_entry "$output" steps)
    run_solver "$case_file" --restart --output "$output" "$@" ||
        fail "the run failed with status $?, so it is not queued again"
    status=$(summary_entry "$output" status)
    if [[ $status == finished ]]; then
        say "Finished at time $(summary_entry "$output" time)"
        return
    fi
    [[ $status == interrupted ]] || fail "$output/summary.json says '$status', so the run is not queued again"
    if ! in_job; then
        state=none
    elif ! state=$(patiently ask_squeue %T '[A-Z_]+'); then
        # A signal may have come from scancel, but the wall time comes only in a job that is still running.
        [[ $(summary_entry "$output" reason) == walltime ]] ||
            fail "squeue does not tell whether this job was cancelled; the same command continues the run"
        state=RUNNING
    fi
    if [[ $state != RUNNING ]]; then
        say "Stopped with a checkpoint; the same command continues the run"
    elif [[ $(summary_entry "$output" steps) == "$before" ]]; then
        fail "no step fitted in the time limit, so the run is not queued again; ask for more time"
    else
        say "Stopped at time $(summary_entry "$output" time); queueing job $(job_id) again"
        patiently scontrol requeue "$(job_id)" ||
            fail "the job could not be queued again; the same command continues the run"
    fi
}
