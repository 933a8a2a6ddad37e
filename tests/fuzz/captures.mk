# The seeds of fuzz_captures are the flows that build on their own, and their variants.
FUZZ_SEEDS_captures := $(BUILD)/capture-seeds
# The entropic schedule takes most of the time on a target this large.
FUZZ_FLAGS_captures := -entropic=0
run-fuzz-captures: $(FUZZ_SEEDS_captures)
# libwireshark leaks on malformed PER. `make sanitize` looks for leaks of ours.
run-fuzz-captures: export ASAN_OPTIONS := detect_leaks=0

$(FUZZ_SEEDS_captures): $(call files,fixtures/flows,*.flow) | $(BUILD)/sigproof
	@rm -rf $@ && mkdir -p $@
	@for flow in $^; do for variant in '' $$(awk '$$1 == "variant" { print $$2 }' $$flow); do \
		$(BUILD)/sigproof build $$flow $${variant:+--variant $$variant} -o $@/$$(echo $$flow | tr / -)-$$variant.pcap; \
	done; done 2>/dev/null; ls $@/*.pcap >/dev/null
