# Plain `make` lists the targets.
PHP ?= php
PHP_CONFIG ?= php-config
export PHP PHP_CONFIG
EXTENSION := target/grant.so
FUZZ_SECONDS ?= 600
RELEASE ?= sid

.PHONY: help build demo test test-php test-debian lint install uninstall package bench fuzz memcheck clean

help: ## Show this list
	@awk -F ':.*## ' '/^[a-z-]+:.*## / { printf "  make %-12s %s\n", $$1, $$2 }' $(MAKEFILE_LIST)

build: ## Build the extension, as target/grant.so
	@scripts/need build
	@scripts/build

demo: build ## Run the blog example on SQLite, or on MySQL with DSN=... DB_USER=... DB_PASS=...
	@scripts/need demo
	@scripts/php examples/blog/demo.php

test: build ## Run the tests on a throw-away MariaDB, or on SERVERS=mysql (ARGS=... goes to PHPUnit)
	cargo test --locked
	@$(MAKE) --no-print-directory test-php

test-php: build ## The same without the Rust tests
	@scripts/need test
	@failed=; for server in $(or $(SERVERS),mariadb); do \
	  echo "The PHP tests on $$server"; \
	  scripts/with-database $$server scripts/php "$$(command -v phpunit)" -c php-tests/phpunit.xml $(ARGS) || failed="$$failed $$server"; \
	done; [ -z "$$failed" ] || { echo "The PHP tests failed on:$$failed" >&2; exit 1; }

test-debian: ## Run the PHP tests in a Debian root of RELEASE (bookworm, trixie, sid), on MariaDB and on MySQL
	@scripts/test-debian $(RELEASE)

lint: ## Run rustfmt, clippy, PHP_CodeSniffer and the PHP type checker
	@scripts/need build lint
	cargo fmt --check
	scripts/cargo-php clippy --all-targets -- -D warnings
	phpcs -q --standard=scripts/phpcs.xml
	scripts/typecheck

install: ## Put the extension into PHP's folder and enable it
	@test -f $(EXTENSION) && test -n "$$SUDO_USER" || $(MAKE) --no-print-directory build
	@scripts/install

uninstall: ## Undo make install
	@scripts/install --undo

package: build ## Build a .deb and a plain archive in target/package
	@scripts/package

bench: build ## Compare Grant with hand-written PHP, Symfony and Laravel (SERVERS as for test; ARGS=... picks cases)
	@scripts/need test
	bench/run $(if $(ARGS),'$(ARGS)')

fuzz: ## Feed the parsers generated and mutated text for FUZZ_SECONDS
	GRANT_FUZZ_SECONDS=$(FUZZ_SECONDS) cargo test --locked --profile fuzz --test fuzz -- --nocapture

memcheck: build ## Run the PHP tests under valgrind
	@scripts/need test memcheck
	scripts/with-mariadb scripts/memcheck $(ARGS)

clean: ## Remove everything that was built
	cargo clean
