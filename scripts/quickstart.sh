#!/usr/bin/env bash
# From a fresh Debian machine to a picture: installs what is missing, builds, runs the start of the flow
# past a cylinder on two ranks, and writes its report.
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
mpirun -n 2 "$DIVFREE_BINARY" run "$case_file" --output "$directory/results" --overwrite --set time.end=1
"$DIVFREE_BINARY" report "$directory/results" >/dev/null

printf '\nThe program is %s\nOpen the report: %s\n' "$DIVFREE_BINARY" "$directory/results/report.html"
