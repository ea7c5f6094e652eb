#!/usr/bin/env bash
# Prints the path of a rustc that can build for wasm32-unknown-unknown, and gets one if need be:
# the installed rustc, then rustup's target, then a private copy of Debian's rustc-web with a
# standard library compiled here. The last needs no root, only Debian's package archive.
#
# WASM_TOOLCHAIN_SKIP_RUSTUP=1 does not ask rustup. WASM_TOOLCHAIN_DIR moves the private copy.
set -euo pipefail

readonly triple=wasm32-unknown-unknown
readonly private=${WASM_TOOLCHAIN_DIR:-${XDG_CACHE_HOME:-$HOME/.cache}/wasm-toolchain}

libraries_of() { "$1" --print target-libdir --target $triple 2>/dev/null; }

# Ends the script if this compiler has the target's standard library.
offer() {
    local found
    found=$(find "$(libraries_of "$1")" -name 'libstd-*.rlib' -print -quit 2>/dev/null) || true
    if [[ -n $found ]]; then
        command -v "$1"
        exit 0
    fi
}

apt_here() {
    "$1" -qq -o Dir::State::Lists="$work/lists" -o Dir::Cache="$work/cache" \
        -o Debug::NoLocking=1 -o APT::Sandbox::User="$(id -un)" "${@:2}"
}

# The versioned name of a package's dependency, such as libllvm19.
dependency() { apt_here apt-cache depends "$1" | grep -o "Depends: $2[^ ]*" | cut -d' ' -f2 | sed -n 1p; }

launcher() {
    printf '#!/bin/sh\nLD_LIBRARY_PATH="%s" exec "%s" "$@"\n' "$2" "$3" >"$1"
    chmod +x "$1"
}

unpack_debian_rustc() {
    mkdir -p "$work/lists/partial" "$work/cache"
    apt_here apt-get update
    local runtime
    runtime=$(dependency libstd-rust-web-dev libstd-rust-web-)
    cd "$work"
    apt_here apt-get download rustc-web rust-web-src rust-web-clippy libstd-rust-web-dev \
        "$runtime" "$(dependency "$runtime" libllvm)" libz3-4 libedit2 libxml2
    find . -maxdepth 1 -name '*.deb' -exec dpkg-deb --extract {} "$private" \;
    for tool in rustc rustdoc clippy-driver; do
        launcher "$private/$tool" "$private/usr/lib/$(uname -m)-linux-gnu" "$private/usr/bin/$tool"
    done
    # Debian has no rust-lld, so the installed toolchain lends its own.
    local tools
    tools=lib/rustlib/$(rustc --print host-tuple)/bin
    mkdir -p "$private/usr/$tools"
    launcher "$private/usr/$tools/rust-lld" "" "$(rustc --print sysroot)/$tools/rust-lld"
}

build_standard_library() {
    mkdir -p "$work/empty/src" "$(libraries_of "$private/rustc")"
    cd "$work/empty"
    printf '[workspace]\n[package]\nname = "empty"\nedition = "2024"\n' >Cargo.toml
    touch src/lib.rs
    unset CARGO_ENCODED_RUSTFLAGS
    RUSTC=$private/rustc RUSTC_BOOTSTRAP=1 RUSTFLAGS='-Zforce-unstable-if-unmarked -Cembed-bitcode=yes' \
        cargo build --quiet --release --target $triple --target-dir out -Zbuild-std=std,panic_abort,test
    # libstd goes last: it is what marks the toolchain as complete.
    local built=out/$triple
    find $built -name 'lib*.rlib' ! -name 'libempty*' ! -name 'libstd-*' -exec cp -t "$(libraries_of "$private/rustc")" {} +
    find $built -name 'libstd-*.rlib' -exec cp -t "$(libraries_of "$private/rustc")" {} +
}

offer rustc
offer "$private/rustc"
if [[ -z ${WASM_TOOLCHAIN_SKIP_RUSTUP:-} ]] && timeout 120 rustup target add $triple >&2; then
    offer rustc
fi
if ! command -v apt-get >/dev/null; then
    echo "No compiler for $triple: run 'rustup target add $triple'." >&2
    exit 1
fi
echo "Making a $triple toolchain in $private; this happens once." >&2
mkdir -p "$private"
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
(unpack_debian_rustc) >&2
(build_standard_library) >&2
offer "$private/rustc"
echo "The toolchain in $private is incomplete." >&2
exit 1
