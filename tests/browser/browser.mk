.PHONY: test-browser screenshot browser-setup

browser-setup:
	@.ci/install-packages chromium chromium-driver python3-selenium

test-browser: $(BUILD)/sigproof browser-setup ## drive the HTML report in Chromium, which it installs
	SIGPROOF=$(abspath $<) /usr/bin/python3 -B tests/browser/test_page.py

screenshot: $(BUILD)/sigproof browser-setup ## renew docs/report.png
	SIGPROOF=$(abspath $<) /usr/bin/python3 -B tests/browser/screenshot.py docs/report.png
