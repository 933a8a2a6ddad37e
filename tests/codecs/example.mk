# The example of docs/codecs.md, built as its reader would build it. test_example runs it.
$(BUILD)/codecs-example.c: docs/codecs.md
	@mkdir -p $(@D)
	@sed -n '/^```c$$/,/^```$$/{/^```/!p}' $< > $@

$(BUILD)/codecs-example: $(BUILD)/codecs-example.c $(BUILD)/libsigproof.a
	$(CC) -std=c11 -I. $(WARNINGS) -Werror $(CFLAGS) $(LDFLAGS) -o $@ $^

$(BUILD)/tests/codecs/test_example: | $(BUILD)/codecs-example
