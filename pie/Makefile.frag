# With real prerequisites, so that `sudo make install` after `make` does not look for root's cargo.
modules/grant.so: $(GRANT_SOURCE)/Cargo.toml $(GRANT_SOURCE)/Cargo.lock $(wildcard $(GRANT_SOURCE)/build.rs) \
    $(shell find $(GRANT_SOURCE)/src $(GRANT_SOURCE)/crates -type f)
	PHP="$(GRANT_PHP)" PHP_CONFIG="$(GRANT_PHP_CONFIG)" $(GRANT_SOURCE)/scripts/build
	mkdir -p modules
	rm -f $@
	cp $(GRANT_SOURCE)/target/grant.so $@
