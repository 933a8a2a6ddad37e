.PHONY: test-live
test-live: $(BUILD)/sigproof ## replay against nextepc-sgw, and over SCTP, in network namespaces
	@tests/replay/install-peers
	@SIGPROOF=$(abspath $<) tests/replay/nextepc-sgw
	@SIGPROOF=$(abspath $<) tests/replay/two-namespaces
