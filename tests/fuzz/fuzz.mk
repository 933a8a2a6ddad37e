# Each tests/fuzz/fuzz_NAME.c is a libFuzzer target. Its seeds are the hexadecimal literals of the tests, unless
# FUZZ_SEEDS_NAME names folders of its own. What it learns, and any input that fails, stays in $(BUILD)/fuzz/.
FUZZ_SECONDS ?= 60
FUZZ_CC ?= clang
FUZZERS := $(patsubst tests/fuzz/fuzz_%.c,%,$(call files,tests/fuzz,fuzz_*.c))
FUZZ_TARGETS ?= $(FUZZERS)
FUZZ_PACKAGES := clang libclang-rt-dev

.PHONY: fuzz $(FUZZERS:%=run-fuzz-%)

fuzz: ## run each of FUZZ_TARGETS for FUZZ_SECONDS under the sanitizers
	@.ci/install-packages $(FUZZ_PACKAGES)
	$(MAKE) BUILD=$(BUILD)/fuzz CC='$(FUZZ_CC)' CFLAGS='-O1 -g -fsanitize=fuzzer-no-link $(SANITIZERS)' \
		$(FUZZ_TARGETS:%=run-fuzz-%)

$(FUZZERS:%=$(BUILD)/fuzz_%): $(BUILD)/%: $(BUILD)/tests/fuzz/%.o $(ARCHIVES)
	$(LINK) -fsanitize=fuzzer

$(BUILD)/seeds: tests/fuzz/make-seeds $(TEST_SOURCES)
	@rm -rf $@
	@tests/fuzz/make-seeds $@ $(TEST_SOURCES)

$(FUZZERS:%=run-fuzz-%): run-fuzz-%: $(BUILD)/fuzz_% $(BUILD)/seeds
	@mkdir -p $(BUILD)/corpus/$*
	@G_SLICE=always-malloc $< -max_total_time=$(FUZZ_SECONDS) -timeout=20 -print_final_stats=1 $(FUZZ_FLAGS_$*) \
		-artifact_prefix=$(BUILD)/$*- $(BUILD)/corpus/$* $(or $(FUZZ_SEEDS_$*),$(BUILD)/seeds) \
		2>$(BUILD)/$*.log || { tail -n 80 $(BUILD)/$*.log; exit 1; }
	@sed -n "s/^Done /$*: /p" $(BUILD)/$*.log
