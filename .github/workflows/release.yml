# A tag such as v0.1.0 builds, tests and packages each platform, and drafts a release.
name: Release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  build:
    strategy:
      fail-fast: false
      matrix:
        include:
          # The older the builder's glibc, the more machines run the result.
          - { platform: linux, runner: ubuntu-22.04 }
          - { platform: macos, runner: macos-latest }
          - { platform: windows, runner: windows-latest }
    runs-on: ${{ matrix.runner }}
    steps:
      - run: git config --global core.autocrlf false
      - uses: actions/checkout@v4
      - run: rustup toolchain install stable --profile minimal --no-self-update && rustup default stable
      - run: cargo test --locked
      - run: cargo build --release --locked
      - name: Package for Linux
        if: matrix.platform == 'linux'
        run: packaging/linux.sh target/release/unsmear packages
      - name: Package for macOS or Windows
        if: matrix.platform != 'linux'
        env:
          PLATFORM: ${{ matrix.platform }}
          PYTHON: ${{ matrix.platform == 'windows' && 'python' || 'python3' }}
        run: |
          version=$(target/release/unsmear --version | cut -d' ' -f2)
          name=unsmear-$version-$PLATFORM-$(uname -m)
          packaging/documents.sh "$name"
          mkdir packages
          if [[ $PLATFORM == windows ]]; then
            cp target/release/unsmear.exe "$name"
            7z a "packages/$name.zip" "$name"
          else
            cp target/release/unsmear "$name"
            tar -czf "packages/$name.tar.gz" "$name"
          fi
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.platform }}
          path: packages/*
          if-no-files-found: error

  release:
    if: github.ref_type == 'tag'
    needs: build
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          merge-multiple: true
      - run: sha256sum unsmear* >SHA256SUMS
      - run: gh release create "$GITHUB_REF_NAME" --draft --generate-notes unsmear* SHA256SUMS
        env:
          GH_TOKEN: ${{ github.token }}
          GH_REPO: ${{ github.repository }}
