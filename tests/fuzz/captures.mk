# The seeds of fuzz_captures are the flows that build on their own.
FUZZ_SEEDS_captures := $(BUILD)/capture-seeds
run-fuzz-captures: $(FUZZ_SEEDS_captures)

$(FUZZ_SEEDS_captures): $(call files,fixtures/flows,*.flow) | $(BUILD)/sigproof
	@rm -rf $@ && mkdir -p $@
	@for flow in $^; do $(BUILD)/sigproof build $$flow -o $@/$$(echo $$flow | tr / -).pcap 2>/dev/null; done; ls $@/*.pcap >/dev/null
