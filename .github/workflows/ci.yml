name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  check:
    name: PHP ${{ matrix.php }}, ${{ matrix.job }}
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        php: ['8.1', '8.2', '8.3', '8.4', '8.5', '8.6']
        job: [MariaDB]
        include:
          - {php: '8.3', job: MySQL 8.0, mysql: '8.0'}
          - {php: '8.3', job: MySQL 8.4, mysql: '8.4'}
          - {php: '8.3', job: lint}
    steps:
      - uses: actions/checkout@v4

      - uses: shivammathur/setup-php@v2
        with:
          php-version: ${{ matrix.php }}
          extensions: dom, mbstring, mysqli, pdo_mysql, pdo_sqlite
          ini-values: include_path=".:/usr/share/php"
          tools: phpize, php-config, phpunit:9
          coverage: none

      # By version, because the packages that make installs can point `php` at Ubuntu's own.
      - name: Pin the PHP version
        env:
          VERSION: ${{ matrix.php }}
        run: |
          {
            echo "PHP=php$VERSION"
            echo "PHP_CONFIG=php-config$VERSION"
          } >>"$GITHUB_ENV"
          sudo update-alternatives --set php "/usr/bin/php$VERSION"

      - name: Install Rust
        run: |
          rustup toolchain install 1.95.0 --profile minimal --component clippy,rustfmt
          rustup default 1.95.0

      - uses: actions/cache@v4
        with:
          path: |
            ~/.cache/grant
            ~/.cargo/registry
            target
          key: ${{ matrix.php }}-${{ matrix.job }}-${{ hashFiles('Cargo.lock', 'scripts/typecheck') }}

      # The runner's own MySQL conflicts with MariaDB's packages.
      - name: Make room for MariaDB
        if: matrix.job == 'MariaDB'
        run: |
          sudo apt-get purge -y 'mysql-server*' 'mysql-client*'
          sudo rm -rf /var/lib/mysql /etc/apparmor.d/usr.sbin.mysqld

      # The tests that kill their server start the runner's own MySQL, in a folder that its AppArmor profile forbids.
      - name: Start MySQL
        if: matrix.mysql
        env:
          VERSION: ${{ matrix.mysql }}
        run: |
          mkdir -m 777 "$RUNNER_TEMP/mysql"
          docker run --detach --name mysql --volume "$RUNNER_TEMP/mysql:/var/run/mysqld" \
            --env MYSQL_ALLOW_EMPTY_PASSWORD=1 --env MYSQL_DATABASE=test "mysql:$VERSION"
          # Over TCP, because the image first runs a temporary server on the socket alone.
          timeout 120 sh -c 'until docker exec mysql mysqladmin --host=127.0.0.1 ping; do sleep 1; done'
          sudo apparmor_parser --remove /etc/apparmor.d/usr.sbin.mysqld || true
          {
            echo "GRANT_SOCKET=$RUNNER_TEMP/mysql/mysqld.sock"
            echo MYSQLD=/usr/sbin/mysqld
            echo SERVERS=mysql
          } >>"$GITHUB_ENV"

      - if: matrix.job == 'lint'
        run: make lint

      - if: matrix.job != 'lint'
        run: make test

  debian:
    name: Debian ${{ matrix.release }}, MariaDB and MySQL
    runs-on: ubuntu-24.04
    timeout-minutes: 90
    strategy:
      fail-fast: false
      matrix:
        release: [bookworm, trixie, sid]
    steps:
      - uses: actions/checkout@v4

      - name: Install Rust
        run: |
          rustup toolchain install 1.95.0 --profile minimal
          rustup default 1.95.0

      # Its profile goes by path, and could confine the server in the root.
      - name: Unload the AppArmor profile of the runner's MySQL
        run: sudo apparmor_parser --remove /etc/apparmor.d/usr.sbin.mysqld || true

      - run: make test-debian RELEASE=${{ matrix.release }}

  macos:
    name: macOS, Homebrew's PHP
    runs-on: macos-15
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4

      - name: Install PHP and Rust
        run: |
          brew install php@8.4
          echo "$(brew --prefix php@8.4)/bin" >>"$GITHUB_PATH"
          rustup toolchain install 1.95.0 --profile minimal
          rustup default 1.95.0

      - run: cargo test --locked

      - run: make demo

      - name: Install and uninstall
        run: |
          make install
          php --ri grant
          php examples/blog/demo.php
          make uninstall
          php -r 'exit((int) extension_loaded("grant"));'

      - name: Install from the archive
        run: |
          make package
          tar -xzf target/package/*.tar.gz -C "$RUNNER_TEMP" --strip-components=1
          "$RUNNER_TEMP/install"
          "$RUNNER_TEMP/install" --undo

      - name: Build as PIE does
        working-directory: pie
        run: |
          phpize
          ./configure
          make
          php -d "extension=$PWD/modules/grant.so" --ri grant
