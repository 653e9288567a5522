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
      - name: Package for macOS
        if: matrix.platform == 'macos'
        run: packaging/macos.sh target/release/unsmear packages
      - uses: actions/upload-artifact@v4
        if: matrix.platform != 'windows'
        with:
          name: package-${{ matrix.platform }}
          path: packages/*
          if-no-files-found: error
      - uses: actions/upload-artifact@v4
        if: matrix.platform == 'windows'
        with:
          name: windows-program
          path: target/release/unsmear.exe
          if-no-files-found: error

  package-windows:
    needs: build
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - run: rustup toolchain install stable --profile minimal --no-self-update && rustup default stable
      - run: sudo apt-get update -qq && sudo apt-get install -y -qq nsis zip
      - uses: actions/download-artifact@v4
        with:
          name: windows-program
      - run: packaging/windows.sh unsmear.exe packages
      - uses: actions/upload-artifact@v4
        with:
          name: package-windows
          path: packages/*
          if-no-files-found: error

  wheel:
    strategy:
      fail-fast: false
      matrix:
        runner: [ubuntu-latest, macos-latest, windows-latest]
    runs-on: ${{ matrix.runner }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: rustup toolchain install stable --profile minimal --no-self-update && rustup default stable
      - run: python packaging/notices.py host-tuple unsmear-python >LICENSE-CRATES
      - uses: PyO3/maturin-action@v1
        with:
          args: --release --out packages
          manylinux: "2_28"
      - name: Try the wheel
        run: |
          python -m pip install packages/*.whl
          python -c "import unsmear; assert len(unsmear.fit('sample_data/chromatogram.csv').peaks) == 9"
      - uses: actions/upload-artifact@v4
        with:
          name: package-wheel-${{ matrix.runner }}
          path: packages/*
          if-no-files-found: error

  release:
    if: github.ref_type == 'tag'
    needs: [build, package-windows, wheel]
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          pattern: package-*
          merge-multiple: true
      - run: sha256sum unsmear* >SHA256SUMS
      - run: gh release create "$GITHUB_REF_NAME" --draft --generate-notes unsmear* SHA256SUMS
        env:
          GH_TOKEN: ${{ github.token }}
          GH_REPO: ${{ github.repository }}
