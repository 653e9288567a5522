#!/usr/bin/env bash
# Packs a macOS build as Unsmear.app, with its documents beside it. It runs on macOS.
# Usage: packaging/macos.sh BINARY FOLDER
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
binary=${1:?usage: packaging/macos.sh BINARY FOLDER}
folder=${2:?usage: packaging/macos.sh BINARY FOLDER}
version=$("$binary" --version | cut -d' ' -f2)
name=unsmear-$version-macos-$(uname -m)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

contents=$work/$name/Unsmear.app/Contents
mkdir -p "$folder" "$contents/MacOS" "$contents/Resources"
"$root/packaging/documents.sh" "$work/$name"
cp "$binary" "$contents/MacOS/unsmear"
sips -s format icns "$root/assets/icon.png" --out "$contents/Resources/icon.icns"
sed "s/@VERSION@/$version/" "$root/packaging/Info.plist" >"$contents/Info.plist"
# Apple's processors run no bundle without a signature. This one is ad hoc, and names nobody.
codesign --force --sign - "$work/$name/Unsmear.app"
ditto -c -k --keepParent "$work/$name" "$folder/$name.zip"
