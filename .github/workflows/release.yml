name: Release

# Started by hand, it builds the archives and publishes nothing.
on:
  push:
    tags: ['v*']
  workflow_dispatch:

permissions:
  contents: read

jobs:
  archive:
    name: PHP ${{ matrix.php }}, ${{ matrix.processor }}
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 45
    strategy:
      fail-fast: false
      matrix:
        php: ['8.1', '8.2', '8.3', '8.4', '8.5', '8.6']
        processor: [x86-64, arm64]
        # An old system, because the library needs a C library at least as new as the one that it was built on.
        include:
          - {processor: x86-64, runner: ubuntu-22.04}
          - {processor: arm64, runner: ubuntu-22.04-arm}
    env:
      PHP: php${{ matrix.php }}
      PHP_CONFIG: php-config${{ matrix.php }}
    steps:
      - uses: actions/checkout@v4

      - name: Check that the tag is the version
        if: github.ref_type == 'tag'
        run: grep -Fx "version = \"${GITHUB_REF_NAME#v}\"" Cargo.toml

      - uses: shivammathur/setup-php@v2
        with:
          php-version: ${{ matrix.php }}
          extensions: pdo_sqlite
          tools: php-config
          coverage: none

      - name: Install Rust
        run: |
          rustup toolchain install 1.95.0 --profile minimal
          rustup default 1.95.0

      - run: make package

      - name: Run the demo on what the archive installs
        run: |
          tar -xzf target/package/*.tar.gz -C "$RUNNER_TEMP" --strip-components=1
          "$RUNNER_TEMP/install"
          "$PHP" examples/blog/demo.php

      - uses: actions/upload-artifact@v4
        with:
          name: php${{ matrix.php }}-${{ matrix.processor }}
          path: target/package/*.tar.gz
          if-no-files-found: error

  publish:
    name: Draft the release
    if: github.event_name == 'push'
    needs: archive
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          merge-multiple: true

      - env:
          GH_TOKEN: ${{ github.token }}
          GH_REPO: ${{ github.repository }}
        run: |
          sha256sum -- *.tar.gz >SHA256SUMS
          gh release create "$GITHUB_REF_NAME" --draft --verify-tag --generate-notes ./*.tar.gz SHA256SUMS
