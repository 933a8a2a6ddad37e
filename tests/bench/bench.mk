# BENCH_PERCENT scales every capture, for a quick look. BENCH_ROWS chooses among the rows that `make bench` names.
BENCH_PERCENT ?= 100
BENCH_ROWS ?=

.PHONY: bench

bench: $(BUILD)/bench $(BUILD)/sigproof ## measure speed and memory beside tshark
	@.ci/install-packages tshark
	@$< $(BUILD)/sigproof $(BUILD)/bench-captures $(BENCH_PERCENT) $(BENCH_ROWS)

$(BUILD)/bench: $(call objects,$(call files,tests/bench,*.c)) $(ARCHIVES)
	$(LINK)
