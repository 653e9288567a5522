#!/usr/bin/env bash
# Packs a Windows build as a ZIP and as an installer. It runs on Linux.
# Usage: packaging/windows.sh UNSMEAR.EXE FOLDER
# Needs cargo, python3, objdump, zip and makensis.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
binary=$(realpath -e "${1:?usage: packaging/windows.sh UNSMEAR.EXE FOLDER}")
folder=$(realpath -m "${2:?usage: packaging/windows.sh UNSMEAR.EXE FOLDER}")
version=$(cargo pkgid unsmear --manifest-path "$root/Cargo.toml" | sed 's/.*[#@]//')
name=unsmear-$version-windows-x86_64
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

headers=$(objdump -p "$binary")
if grep -iE 'DLL Name: (vcruntime|msvcp|libgcc|libwinpthread|libstdc)' <<<"$headers"; then
    echo "windows.sh: the program needs a runtime that Windows lacks" >&2
    exit 1
fi

mkdir -p "$folder"
"$root/packaging/documents.sh" "$work/$name" x86_64-pc-windows-msvc
cp "$binary" "$work/$name/unsmear.exe"
# A shell does not wait for a program that has no console, but it takes a .com before an .exe. So
# the same program is there twice, once with "console" as the subsystem in its header.
python3 - "$binary" "$work/$name/unsmear.com" <<'END'
import pathlib, struct, sys
PE_POINTER, SUBSYSTEM, CONSOLE = 0x3C, 92, 3
image = bytearray(pathlib.Path(sys.argv[1]).read_bytes())
struct.pack_into("<H", image, struct.unpack_from("<I", image, PE_POINTER)[0] + SUBSYSTEM, CONSOLE)
pathlib.Path(sys.argv[2]).write_bytes(image)
END
rm -f "$folder/$name.zip"
(cd "$work" && zip -qr "$folder/$name.zip" "$name")
# Uninstalling takes away only what was installed: a user may have saved work beside the samples.
find "$work/$name" -mindepth 1 -depth \
    -type f -printf "Delete '\$INSTDIR/%P'\n" -o -printf "RMDir '\$INSTDIR/%P'\n" | tr / '\134' >"$work/removal.nsh"
makensis -V2 -DVERSION="$version" -DFILES="$work/$name" -DREMOVAL="$work/removal.nsh" \
    -DOUTPUT="$folder/$name-setup.exe" "$root/packaging/installer.nsi"
printf '%s\n' "$folder/$name.zip" "$folder/$name-setup.exe"
