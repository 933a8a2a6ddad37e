# The HTML report's style sheet and script, as the C strings sp_page_css and sp_page_js.
$(BUILD)/reports/page.c: reports/page.css reports/page.js
	@mkdir -p $(@D)
	@for file in $^; do \
		echo "const char sp_page_$${file##*.}[] = {"; od -An -v -tu1 $$file | sed 's/[0-9][0-9]*/&,/g'; echo '0};'; \
	done > $@

$(BUILD)/reports/page.o: $(BUILD)/reports/page.c | $(AFTER_SETUP)
	$(CC) $(CFLAGS) -c -o $@ $<

$(BUILD)/libsigproof-program.a: $(BUILD)/reports/page.o
