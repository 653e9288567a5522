#!/usr/bin/env bash
# Builds a .tar.gz and a .deb for this machine's architecture.
# Usage: packaging/linux.sh [BINARY [FOLDER]]
# Without BINARY it makes a release build. FOLDER is target/packages by default.
# Needs cargo, python3, dpkg-deb and objdump.
set -euo pipefail
umask 022
root=$(cd "$(dirname "$0")/.." && pwd)
target=${CARGO_TARGET_DIR:-$root/target}
binary=${1:-$target/release/unsmear}
folder=${2:-$target/packages}

(($#)) || cargo build --release --locked --manifest-path "$root/Cargo.toml"
binary=$(realpath -e "$binary")
version=$("$binary" --version | cut -d' ' -f2)
name=unsmear-$version-linux-$(uname -m)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
mkdir -p "$folder"

# One tree in the layout of /usr serves both packages.
prefix=$work/$name
share=$prefix/share
install -Ds "$binary" "$prefix/bin/unsmear"
install -Dm644 "$root/packaging/unsmear.desktop" "$share/applications/unsmear.desktop"
install -Dm644 "$root/packaging/mime.xml" "$share/mime/packages/unsmear.xml"
install -Dm644 "$root/assets/icon.png" "$share/icons/hicolor/256x256/apps/unsmear.png"
install -Dm644 "$root/assets/icon.svg" "$share/icons/hicolor/scalable/apps/unsmear.svg"
mkdir -p "$share"/{man/man1,bash-completion/completions,zsh/vendor-completions,fish/vendor_completions.d}
"$binary" man-pages "$share/man/man1"
gzip -9n "$share"/man/man1/*.1
"$binary" completions bash >"$share/bash-completion/completions/unsmear"
"$binary" completions zsh >"$share/zsh/vendor-completions/_unsmear"
"$binary" completions fish >"$share/fish/vendor_completions.d/unsmear.fish"
"$root/packaging/documents.sh" "$share/doc/unsmear"
cat "$root/LICENSE-MIT" - >"$share/doc/unsmear/copyright" <<END

You may instead use Unsmear under the Apache License 2.0, in LICENSE-APACHE.
LICENSE-FONT and LICENSE-CRATES cover what is built into it.
END
tar -C "$work" --owner=0 --group=0 --sort=name -czf "$folder/$name.tar.gz" "$name"

architecture=$(dpkg --print-architecture)
glibc=$(objdump -T "$binary" | grep -o 'GLIBC_[0-9.]*[0-9]' | cut -d_ -f2 | sort -V | tail -1)
mkdir -p "$work/deb/DEBIAN"
mv "$prefix" "$work/deb/usr"
# The window loads its libraries when it opens, so a server can leave them out. Its file dialog is
# that of a desktop portal, which needs a backend, or else zenity's.
cat >"$work/deb/DEBIAN/control" <<END
Package: unsmear
Version: $version
Architecture: $architecture
Maintainer: ${MAINTAINER:-The Unsmear contributors}
Installed-Size: $(du -sk "$work/deb/usr" | cut -f1)
Section: science
Priority: optional
Depends: libc6 (>= $glibc), libgcc-s1,
 xdg-desktop-portal-gtk | xdg-desktop-portal-backend | zenity
Recommends: libgl1, libegl1, libx11-6, libx11-xcb1, libxcursor1, libxi6, libxkbcommon-x11-0,
 libwayland-client0, libwayland-egl1
Description: peak finder for spectra, chromatograms and recordings
 Unsmear lists the peaks of a one-dimensional signal, with error bars. It takes
 the peak shape, the baseline and the noise from the data, and separates
 overlapping peaks by non-negative least squares.
END
deb=$folder/unsmear_${version}_$architecture.deb
dpkg-deb --root-owner-group -Zxz --build "$work/deb" "$deb" >/dev/null
printf '%s\n' "$folder/$name.tar.gz" "$deb"
