# shellcheck shell=bash
# Sourced by test-slurm.sh: a one-node SLURM on 127.0.0.1 that keeps everything in one directory.
# It has NO AUTHENTICATION: while it runs, any local user can run commands as you. Throw-away machines only.

# Starts the daemons with their files in directory $1 and a node that claims $2 processors, however many
# there are, and points SLURM's commands at them.
start_slurm() {
    local state=$1 processors=$2 node ports
    node=$(hostname --short)
    # SLURM binds to the address of the host's name, whatever its configuration says.
    [[ $(getent ahostsv4 "$(hostname)") == 127.* ]] ||
        fail "$(hostname) does not resolve to a loopback address, so the network could reach this SLURM"
    read -ra ports < <(python3 -c '
import socket
servers = [socket.create_server(("127.0.0.1", 0)) for _ in range(2)]
print(*(server.getsockname()[1] for server in servers))')

    unset "${!SLURM_@}" "${!SBATCH_@}"
    export SLURM_CONF=$state/slurm.conf
    mkdir -p "$state/controller" "$state/node"
    cat >"$SLURM_CONF" <<CONFIGURATION
ClusterName=private
SlurmctldHost=$node(127.0.0.1)
SlurmctldPort=${ports[0]}
SlurmdPort=${ports[1]}
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
AuthType=auth/none
CredType=cred/none
# A requeued job waits for its credential to expire.
AuthInfo=cred_expire=5
SlurmUser=$(id -un)
SlurmdUser=$(id -un)
StateSaveLocation=$state/controller
SlurmdSpoolDir=$state/node
SlurmctldPidFile=$state/slurmctld.pid
SlurmdPidFile=$state/slurmd.pid
SlurmctldLogFile=$state/slurmctld.log
SlurmdLogFile=$state/slurmd.log
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=pmix
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
MinJobAge=3600
NodeName=$node NodeAddr=127.0.0.1 CPUs=$processors
PartitionName=test Nodes=ALL Default=YES MaxTime=INFINITE State=UP
CONFIGURATION
    PATH=$PATH:/usr/sbin
    slurmctld -f "$SLURM_CONF"
    slurmd -f "$SLURM_CONF" -N "$node"
    wait_until "the node to come up" node_is_idle
}

node_is_idle() { [[ $(sinfo --noheader --format=%T) == idle ]]; }

queue_is_empty() { [[ -z $(squeue --noheader) ]]; }

# Cancels the jobs of the SLURM in directory $1, and stops its daemons by their pid files.
stop_slurm() {
    local state=$1 daemon pid
    if [[ -s $state/slurmctld.pid ]]; then
        SLURM_CONF=$state/slurm.conf scancel --partition=test || true
        (SLURM_CONF=$state/slurm.conf wait_until "the jobs to end" queue_is_empty) || true
    fi
    for daemon in slurmd slurmctld; do
        if [[ -s $state/$daemon.pid ]] && pid=$(<"$state/$daemon.pid") && kill "$pid"; then
            timeout 30 tail --pid="$pid" --sleep-interval=0.1 --follow /dev/null || true
        fi
    done
}

# Waits for $1, until the command in the other arguments succeeds. Gives up after five minutes.
wait_until() {
    local subject=$1 deadline=$((SECONDS + 300))
    shift
    until "$@"; do
        ((SECONDS < deadline)) || fail "gave up waiting for $subject"
        sleep 0.2
    done
}
