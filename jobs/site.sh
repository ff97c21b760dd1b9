# shellcheck shell=bash disable=SC2034
# Everything that differs between clusters. Edit this file, or name a file of overrides in DIVFREE_SITE.

# Given to every sbatch, for example: (--account=project123 --partition=standard)
sbatch_options=()

# Given to sbatch for runs but not for reports, for example: (--exclusive --hint=nomultithread)
run_options=()

# The ranks on a full node. Empty leaves the placement to SLURM.
ranks_per_node=

# Loads the modules that the program was built with.
load_modules() {
    # module purge
    # module load gcc openmpi petsc hdf5
    :
}

# The program: the one built in this checkout, or else the one on the PATH.
divfree=${DIVFREE_BINARY:-$target/release/divfree}
[[ -n ${DIVFREE_BINARY:-} || -x $divfree ]] || divfree=divfree

# Starts $1 ranks of the command in the other arguments, inside a job. `srun --mpi=list` shows the choices
# for --mpi, should the site's default not suit your MPI: pmix for Open MPI, pmi2 for MPICH.
launch_in_job() {
    srun --ntasks="$1" --cpu-bind=cores --kill-on-bad-exit "${@:2}"
}

# The seconds kept for the last checkpoint when $1 seconds of the job are left: a tenth, at most ten minutes.
checkpoint_margin() {
    echo $(($1 < 6000 ? $1 / 10 : 600))
}
