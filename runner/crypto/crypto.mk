# Compiled again when libipsec-mb comes or goes.
$(BUILD)/runner/crypto/stream_ciphers.o $(BUILD)/lint/runner/crypto/stream_ciphers.c.ok: \
	IPSEC_MB_FLAG = $(if $(IPSEC_MB),-DSP_HAVE_IPSEC_MB)
$(BUILD)/runner/crypto/stream_ciphers.o: $(BUILD)/ipsec-mb

$(BUILD)/ipsec-mb: FORCE | $(AFTER_SETUP)
	@mkdir -p $(@D)
	@echo '$(IPSEC_MB)' | cmp -s - $@ || echo '$(IPSEC_MB)' > $@
