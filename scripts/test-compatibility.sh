#!/usr/bin/env bash
# Checks the working tree against each released commit. It installs what it needs, and builds the releases, so it
# is too slow for CI. The tests hold the same interface and the same stored files without them: see tests/released/.
#
#     scripts/test-compatibility.sh [api] [library] [files] [histories]        default: all four
#
#     api          cargo-semver-checks finds no break in either crate; hiding or deprecating an item is none
#     library      a program written against the release compiles, and prints the same numbers
#     files        what the released program writes, this one restarts and reports
#     histories    on every kind of cell both programs give the same history; prints the ratio of their step times
#     pin          writes tests/released/interface-COMMIT.rs for a release that has none
#     program      only builds the released program and prints its path
#
# DIVFREE_RELEASED_COMMIT, as in DIVFREE_RELEASED_8d875cb, names a released program that is already built.
# DIVFREE_RELEASES names the releases to check, in place of all. They are built in target/compatibility.
set -euo pipefail
# shellcheck source=scripts/common.sh
source "$(dirname -- "$0")/common.sh"

read -r -a releases <<<"${DIVFREE_RELEASES:-8d875cb a561911}"
# It reads the documentation that Rust 1.93 and later write.
semver_checks=cargo-semver-checks@0.51.0

work=$target/compatibility
parts=("$@")
((${#parts[@]})) || parts=(api library files histories)
for part in "${parts[@]}"; do
    [[ $part =~ ^(api|library|files|histories|pin|program)$ ]] ||
        fail "'$part' is none of api, library, files, histories, pin and program"
done

# Runs cargo's command $2, optimised, on the tree $1 of the work directory. Trees share no target directory, since
# cargo would take one's build for the other's.
cargo_in() {
    cargo "$2" --release --locked --manifest-path "$work/$1/Cargo.toml" --target-dir "$work/build-$1" "${@:3}"
}

unpack() {
    [[ ! -f $work/$1/Cargo.toml ]] || return 0
    mkdir -p "$work/$1"
    git -C "$root" archive "$1" | tar --extract --directory "$work/$1"
}

# Copies the working tree with nothing hidden, since cargo-semver-checks does not look at hidden items.
unhide() {
    rm -rf "$work/current"
    mkdir -p "$work/current"
    cp -r "$root"/{Cargo.toml,Cargo.lock,README.md,build.rs,cases,examples,partition,src,tests} "$work/current"
    find "$work/current"/{src,partition/src} -name '*.rs' -exec sed -i '/^ *#\[doc(hidden)\]$/d' {} +
}

# Describes the interface of crate $2 of tree $1 in $work/$1-$2.json.
describe() {
    rm -f "$work/build-$1/doc/${2//-/_}.json"
    RUSTC_BOOTSTRAP=${2//-/_} cargo_in "$1" rustdoc --package "$2" --lib -- -Z unstable-options \
        --output-format json --document-private-items --document-hidden-items --cap-lints allow &&
        cp "$work/build-$1/doc/${2//-/_}.json" "$work/$1-$2.json"
}

has_no_break() {
    describe "$1" "$2" && describe current "$2" &&
        cargo semver-checks --release-type minor --baseline-rustdoc "$work/$1-$2.json" \
            --current-rustdoc "$work/current-$2.json"
}

test_api() {
    export PATH=$PATH:$work/tools/bin
    if ! command -v cargo-semver-checks >/dev/null; then
        say "Installing $semver_checks in $work/tools"
        # Its manifest optimises the dependencies, which takes far longer than it saves here.
        cargo install --debug --locked --root "$work/tools" "$semver_checks" \
            --config profile.dev.debug=false --config 'profile.dev.package."*".opt-level=0'
    fi
    unhide
    check "divfree keeps the interface of $1" has_no_break "$1" divfree
    check "divfree-partition keeps the interface of $1" has_no_break "$1" divfree-partition
}

pin() {
    local pinned=$root/tests/released/interface-$1.rs
    [[ ! -f $pinned ]] || return 0
    describe "$1" divfree && describe "$1" divfree-partition
    python "$root/scripts/pin_interface.py" "$1" "$work/$1"-divfree{,-partition}.json >"$pinned"
}

test_library() {
    mkdir -p "$work/$1/examples"
    cp --preserve=timestamps "$root/tests/released/$1.rs" "$work/$1/examples/released-$1.rs"
    cargo_in "$1" build --example "released-$1"
    cargo build --release --locked --manifest-path "$root/Cargo.toml" --target-dir "$target" --example "released-$1"
    check "a program written against $1 gives the same numbers" \
        compare library "$work/build-$1/release/examples/released-$1" "$target/release/examples/released-$1"
}

# Names the program of release $1 in `released`, and builds it if need be.
find_released() {
    local variable=DIVFREE_RELEASED_$1
    released=${!variable:-$work/divfree-$1}
    [[ ! -x $released ]] || return 0
    [[ -z ${!variable:-} ]] || fail "$variable names $released, which is not a program"
    cargo_in "$1" build
    cp "$work/build-$1/release/divfree" "$released"
}

test_files() {
    find_released "$1"
    check "the files of $1 are restarted and reported" compare files "$released" "$DIVFREE_BINARY"
}

test_histories() {
    find_released "$1"
    check "the histories agree with those of $1" compare histories "$released" "$DIVFREE_BINARY" --release "$1"
}

compare() { python "$root/scripts/compatibility.py" "$@"; }

install_build_tools
install_packages git
activate_python
allow_ranks 3
[[ ${parts[*]} == api ]] || build
for release in "${releases[@]}"; do
    unpack "$release"
    for part in "${parts[@]}"; do
        case $part in
        api) test_api "$release" ;;
        library) test_library "$release" ;;
        files) test_files "$release" ;;
        histories) test_histories "$release" ;;
        pin) pin "$release" ;;
        program) find_released "$release" && echo "$released" ;;
        esac
    done
done
[[ ${parts[*]} == program ]] || echo "$passed passed, 0 failed"
