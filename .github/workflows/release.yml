# Builds the extension for each platform, and tests it in each supported Blender. A tag such as v1.2.3 also drafts a
# release with the zips, the wheels, and the index from which Blender offers updates.
name: Release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

env:
  RUST: "1.95.0"
  BLENDER_LIBRARIES: libxrender1 libxfixes3 libxi6 libxxf86vm1 libxkbcommon0 libsm6 libgl1

jobs:
  version:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v7
      - if: github.ref_type == 'tag'
        run: python3 scripts/release.py "$GITHUB_REF_NAME"

  build:
    needs: version
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, windows-latest, macos-latest, macos-15-intel]
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
      - run: rustup toolchain install ${{ env.RUST }} --profile minimal --component clippy,rustfmt --no-self-update
      - run: rustup default ${{ env.RUST }}
      - run: python scripts/test.py --only rust
      - run: python scripts/build.py
      - uses: actions/upload-artifact@v7
        with:
          name: dist-${{ matrix.os }}
          path: dist

  oldest-rust:
    needs: version
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v7
      - run: rustup default "$(sed -n 's/^rust-version = "\(.*\)"/\1/p' rust/eol-cloth-py/Cargo.toml)"
      - run: python3 scripts/build.py

  test:
    needs: build
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, windows-latest, macos-latest, macos-15-intel]
        bpy: ["4.2", "4.5", "5.3"]
        exclude:
          # Blender 5 is not made for Intel Macs.
          - os: macos-15-intel
            bpy: "5.3"
    runs-on: ${{ matrix.os }}
    env:
      EOL_CLOTH_BPY: ${{ matrix.bpy }}
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: ${{ startsWith(matrix.bpy, '4.') && '3.11' || '3.13' }}
      - if: runner.os == 'Linux'
        run: sudo apt-get update && sudo apt-get install -y ${{ env.BLENDER_LIBRARIES }}
      - uses: actions/download-artifact@v8
        with:
          name: dist-${{ matrix.os }}
          path: dist
      - run: python scripts/test.py --only blender --no-build

  release:
    if: github.ref_type == 'tag'
    needs: [test, oldest-rust]
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
      - run: sudo apt-get update && sudo apt-get install -y ${{ env.BLENDER_LIBRARIES }}
      - uses: actions/download-artifact@v8
        with:
          merge-multiple: true
          path: dist
      - run: >-
          python scripts/release.py "$GITHUB_REF_NAME"
          --index "$GITHUB_SERVER_URL/$GITHUB_REPOSITORY/releases/download/$GITHUB_REF_NAME"
      - run: >-
          gh release create "$GITHUB_REF_NAME" dist/*.zip dist/*.whl dist/wheels/*.whl dist/index.json
          --draft --generate-notes --repo "$GITHUB_REPOSITORY"
        env:
          GH_TOKEN: ${{ github.token }}
