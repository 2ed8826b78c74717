# A tag such as v0.1.0 builds a binary and a wheel for each system, and puts them in a draft release with their
# checksums. Publishing the draft is left to a person, and nothing goes to a package index.
name: Release

on:
  push:
    tags: ["v*"]
  # A trial, which builds everything and makes no draft.
  workflow_dispatch:

permissions: {}

concurrency:
  group: release-${{ github.ref }}

defaults:
  run:
    shell: bash

jobs:
  build:
    name: Build for ${{ matrix.target }}
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    permissions:
      contents: read
    strategy:
      matrix:
        include:
          - { os: ubuntu-24.04, target: x86_64-unknown-linux-gnu }
          - { os: ubuntu-24.04-arm, target: aarch64-unknown-linux-gnu }
          - { os: macos-15, target: aarch64-apple-darwin }
          - { os: macos-15-intel, target: x86_64-apple-darwin }
          # With the C runtime linked in, so that the executable needs no Visual C++ redistributable.
          - { os: windows-2025, target: x86_64-pc-windows-msvc, rustflags: -C target-feature=+crt-static }
    steps:
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          persist-credentials: false
      - name: Build the wheel
        uses: PyO3/maturin-action@e83996d129638aa358a18fbd1dfb82f0b0fb5d3b # v1.51.0
        env:
          RUSTFLAGS: ${{ matrix.rustflags }}
        with:
          maturin-version: v1.16.0
          target: ${{ matrix.target }}
          manylinux: "2_17"
          args: --release --out wheels
      - name: Install the wheel and run it
        run: tools/scripts/test-wheel wheels/*.whl
      - name: Pack the binary
        env:
          TARGET: ${{ matrix.target }}
        run: python3 tools/scripts/pack_binary.py wheels/*.whl "$TARGET" dist && cp wheels/*.whl dist/
      - uses: actions/upload-artifact@043fb46d1a93c77aae656e7c1c64a875d1fc6a0a # v7.0.1
        with:
          name: ${{ matrix.target }}
          path: dist
          if-no-files-found: error

  draft:
    name: Draft the release
    if: github.ref_type == 'tag'
    needs: build
    runs-on: ubuntu-24.04
    timeout-minutes: 10
    permissions:
      contents: write # to create the release
    steps:
      - uses: actions/download-artifact@3e5f45b2cfb9172054b4087a40e8e0b5a5461e7c # v8.0.1
        with:
          merge-multiple: true
      - name: Hold the tag to the version that was built
        run: ls "zipfix_cli-${GITHUB_REF_NAME#v}"-*.whl
      - name: Write the checksums
        run: sha256sum zipfix* > SHA256SUMS
      - name: Upload
        env:
          GH_TOKEN: ${{ github.token }}
          GH_REPO: ${{ github.repository }}
        run: gh release create "$GITHUB_REF_NAME" --draft --verify-tag --generate-notes zipfix* SHA256SUMS
