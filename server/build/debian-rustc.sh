#!/usr/bin/env bash
# Makes a rustc for wasm32-unknown-unknown in the folder that is its argument: a private copy of
# Debian's rustc-web with a standard library compiled here. It needs no root, only Debian's archive.
set -euo pipefail

readonly triple=wasm32-unknown-unknown
readonly private=$1

libraries_of() { "$1" --print target-libdir --target $triple 2>/dev/null; }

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

mkdir -p "$private"
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
(unpack_debian_rustc)
(build_standard_library)
