#!/usr/bin/env bash
# From a fresh Debian machine to a picture: installs what is missing, builds, runs the flow past a cylinder
# on two ranks, at a low degree and until it sheds vortices, and writes its report.
#
#     scripts/quickstart.sh [DIRECTORY]        default: quickstart-out
set -euo pipefail
# shellcheck source=scripts/common.sh
source "$(dirname -- "$0")/common.sh"

directory=$(realpath --canonicalize-missing -- "${1:-quickstart-out}")
case_file=$directory/cylinder.toml

build
[[ -f $case_file ]] || "$DIVFREE_BINARY" new cylinder "$directory"

say "Running $case_file on two ranks"
allow_ranks 2
mpirun -n 2 "$DIVFREE_BINARY" run "$case_file" --output "$directory/cylinder-out" --overwrite \
    --set discretization.degree=2 --set time.end=6
"$DIVFREE_BINARY" report "$directory/cylinder-out" >/dev/null

printf '\nThe program is %s\nOpen the report: %s\n' "$DIVFREE_BINARY" "$directory/cylinder-out/report.html"
