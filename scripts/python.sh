#!/usr/bin/env bash
# Runs Python with the project's packages, after installing and building what is missing:
#
#     scripts/python.sh scripts/validate.py --help
#
# The script finds the program in DIVFREE_BINARY. Set that yourself to skip the build.
set -euo pipefail
# shellcheck source=scripts/common.sh
source "$(dirname -- "$0")/common.sh"

build
activate_python
allow_ranks 2
exec python "$@"
