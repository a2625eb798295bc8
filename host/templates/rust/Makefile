# Builds the library, and puts it beside plugin.ron. `make PROFILE=debug` builds faster.
PROFILE ?= release
CARGO_TARGET_DIR ?= target
LIBRARY := libmy_plugin.$(if $(filter Darwin,$(shell uname)),dylib,so)

.PHONY: library
library:
	cargo build $(if $(filter release,$(PROFILE)),--release) --target-dir "$(CARGO_TARGET_DIR)"
	rm -f $(LIBRARY)
	cp "$(CARGO_TARGET_DIR)/$(PROFILE)/$(LIBRARY)" .
