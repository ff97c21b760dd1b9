# shellcheck shell=bash
# Sourced by the other scripts: installs what is missing, builds, and prepares MPI and Python.

root=$(cd -- "$(dirname -- "${BASH_SOURCE[0]}")/.." && pwd)
target=$(realpath --canonicalize-missing -- "${CARGO_TARGET_DIR:-$root/target}")

say() { printf '==> %s\n' "$*" >&2; }

fail() {
    printf 'error: %s\n' "$*" >&2
    exit 1
}

passed=0

# Checks that the command in the other arguments succeeds, which shows $1.
check() {
    "${@:2}" || fail "not true: $1"
    echo "ok: $1"
    passed=$((passed + 1))
}

# Installs those of the named Debian packages that are missing. Other systems must bring their own.
install_packages() {
    if ! command -v apt-get >/dev/null; then
        say "No apt-get here; assuming the equivalents of: $*"
        return
    fi
    local package missing=() administrator=()
    for package in "$@"; do
        if [[ $(dpkg-query --show --showformat='${db:Status-Status}' "$package" 2>/dev/null) != installed* ]]; then
            missing+=("$package")
        fi
    done
    ((${#missing[@]})) || return 0
    if ((EUID != 0)); then
        command -v sudo >/dev/null || fail "there is no sudo; as root, run: apt-get install ${missing[*]}"
        administrator=(sudo)
    fi
    say "Installing ${missing[*]}"
    "${administrator[@]}" apt-get update -q >&2
    "${administrator[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -q -y --no-install-recommends "${missing[@]}" >&2
}

# Whether the cargo on the PATH is at least the rust-version of Cargo.toml. Debian's own is not.
has_recent_rust() {
    local needed found
    needed=$(sed -n 's/^rust-version = "\(.*\)"/\1/p' "$root/Cargo.toml")
    found=$(cargo --version 2>/dev/null | cut -d ' ' -f 2)
    [[ -n $found ]] && printf '%s\n' "$needed" "$found" | sort --version-sort --check=quiet
}

install_rust() {
    has_recent_rust && return
    export PATH="${CARGO_HOME:-$HOME/.cargo}/bin:$PATH"
    has_recent_rust && return
    say "Installing the stable Rust toolchain for this user"
    if command -v rustup >/dev/null; then
        rustup toolchain install stable --profile minimal >&2
    else
        install_packages curl ca-certificates
        curl --proto '=https' --tlsv1.2 --silent --show-error --fail https://sh.rustup.rs |
            sh -s -- -y --profile minimal >&2
    fi
    export RUSTUP_TOOLCHAIN=stable
    has_recent_rust || fail "could not install Rust; get it from https://rustup.rs and run this again"
}

install_build_tools() {
    install_packages build-essential clang libclang-dev pkg-config libopenmpi-dev openmpi-bin \
        libpetsc-real-dev libhdf5-openmpi-dev libopenblas-dev
    install_rust
}

# Builds the optimised program and names it in DIVFREE_BINARY, unless that already names one.
build() {
    [[ -z ${DIVFREE_BINARY:-} ]] || return 0
    install_build_tools
    say "Building divfree"
    cargo build --release --locked --manifest-path "$root/Cargo.toml" --target-dir "$target"
    export DIVFREE_BINARY=$target/release/divfree
}

# Makes .venv hold scripts/requirements.txt, and puts it first on the PATH.
activate_python() {
    # Debian's gmsh also brings the graphics libraries that the Python package links to.
    install_packages python3 python3-venv gmsh
    local venv=$root/.venv requirements=$root/scripts/requirements.txt
    if ! cmp --silent "$requirements" "$venv/requirements.txt"; then
        say "Installing Python packages in $venv"
        [[ -x $venv/bin/pip ]] || python3 -m venv "$venv"
        "$venv/bin/python" -m pip install --quiet --disable-pip-version-check --requirement "$requirements" >&2
        cp "$requirements" "$venv/requirements.txt"
    fi
    export VIRTUAL_ENV=$venv PATH="$venv/bin:$PATH"
}

# The cores that this process may use. Like Open MPI, it does not count hardware threads.
core_count() {
    local allowed physical
    allowed=$(env -u OMP_NUM_THREADS -u OMP_THREAD_LIMIT nproc)
    physical=$(lscpu --parse=core,socket | grep -v '^#' | sort -u | wc -l)
    echo $((physical > 0 && physical < allowed ? physical : allowed))
}

# Lets Open MPI start $1 ranks on this machine. It needs leave to run as root, and on more ranks than cores.
allow_ranks() {
    if ((EUID == 0)); then
        export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
    fi
    if (($1 > $(core_count))); then
        export OMPI_MCA_rmaps_base_oversubscribe=1 PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe
        export OMPI_MCA_mpi_yield_when_idle=1
    fi
}
