#!/usr/bin/env bash
# Installs what is missing, then runs the linters and every test.
#
#     scripts/test.sh [SHARED_DIRECTORY]
#
# With a directory, the third-party meshes in its meshes/ are run as well.
set -euo pipefail
# shellcheck source=scripts/common.sh
source "$(dirname -- "$0")/common.sh"

shared=${1:+$(realpath --canonicalize-existing -- "$1")}
cd "$root"

install_build_tools
install_packages shellcheck
activate_python
if ! cargo fmt --version >/dev/null 2>&1 || ! cargo clippy --version >/dev/null 2>&1; then
    rustup component add rustfmt clippy
fi

say "Linting"
cargo fmt --all --check
ruff check
ruff format --check
mypy scripts
shellcheck --external-sources .ci/run scripts/*.sh jobs/*.sh jobs/*.sbatch
# In the profile of the tests, so that build scripts and macros are compiled once.
cargo clippy --locked --release --workspace --all-targets --target-dir "$target" -- -D warnings

say "Testing"
allow_ranks 2
cargo test --locked --release --workspace --target-dir "$target"
export DIVFREE_BINARY=${DIVFREE_BINARY:-$target/release/divfree}
pytest
scripts/test-jobs.sh
if [[ -n $shared ]]; then
    python scripts/validate.py meshes --shared "$shared"
fi
say "All checks passed"
