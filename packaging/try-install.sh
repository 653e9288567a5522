#!/usr/bin/env bash
# Installs Unsmear as a stranger would and tries the result: from a git URL (the last commit) and
# from the crate that `cargo package` builds, each with and without the window.
# Usage: packaging/try-install.sh [OPTION FOR `cargo install`...], such as --debug.
# All four builds share one target folder, so the dependencies are compiled once.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$root/target/try-install}
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

fail() {
    echo "FAILED: $*" >&2
    exit 1
}

# The arguments say what to install.
try() {
    rm -rf installed
    cargo install --locked --root installed "$@"
    local program=installed/bin/unsmear found expected said
    found=$("$program" fit "$root/sample_data/raman.csv" --format csv --figure fit.pdf | wc -l)
    expected=$(wc -l <"$root/sample_data/truth/raman.csv")
    ((found == expected)) || fail "$found lines of peaks, not $expected"
    [[ $(head -c4 fit.pdf) == %PDF ]] || fail "no figure"
    rm fit.pdf
    said=$(env -u DISPLAY -u WAYLAND_DISPLAY "$program" 2>&1) && fail "a window without a display"
    [[ $said == *"unsmear fit"* ]] || fail "no advice without a window: $said"
    if [[ $* != *--no-default-features* ]]; then
        grep -qaF "$(sed -n 2p "$root/sample_data/raman.csv")" "$program" || fail "no built-in examples"
    fi
    echo "ok: cargo install $*"
}

cargo package --workspace --locked --no-verify --manifest-path "$root/Cargo.toml"
version=$(cargo pkgid unsmear --manifest-path "$root/Cargo.toml" | sed 's/.*[#@]//')
# Fresh times, or cargo would take an earlier trial's build for this one's.
for crate in unsmear unsmear-engine; do
    tar -xmzf "$CARGO_TARGET_DIR/package/$crate-$version.crate"
done
# The packaged engine stands in for a published one.
printf '\n[patch.crates-io]\nunsmear-engine.path = "../unsmear-engine-%s"\n' "$version" >>"unsmear-$version/Cargo.toml"
cargo update --manifest-path "unsmear-$version/Cargo.toml" unsmear-engine

try --git "file://$root" unsmear "$@"
try --path "unsmear-$version" "$@"
try --git "file://$root" unsmear --no-default-features "$@"
try --path "unsmear-$version" --no-default-features "$@"
