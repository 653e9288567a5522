#!/usr/bin/env bash
# Puts the manual, the sample data and the licences, which every package carries, into FOLDER.
set -euo pipefail
folder=${1:?usage: packaging/documents.sh FOLDER [TARGET]}
root=$(dirname "$0")/..

mkdir -p "$folder/assets"
cp -R "$root"/{README.md,CHANGELOG.md,ARCHITECTURE.md,LICENSE-MIT,LICENSE-APACHE,docs,sample_data} "$folder"
cp "$root"/assets/*.png "$folder/assets"
cp "$root/assets/fonts/LICENSE" "$folder/LICENSE-FONT"
python3 "$root/packaging/notices.py" "${2:-host-tuple}" >"$folder/LICENSE-CRATES"
