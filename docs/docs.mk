.PHONY: docs
docs: $(BUILD)/sigproof ## write docs/checks.md from the checks
	$< list --markdown > docs/checks.md
