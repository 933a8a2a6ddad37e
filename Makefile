# `make help` lists the targets.
VERSION := 0.2.0
BUILD ?= build
CFLAGS ?= -O2 -g

PACKAGES := build-essential pkg-config libpcap-dev libwireshark-dev libwiretap-dev libglib2.0-dev libxml2-dev \
	libjansson-dev libyaml-dev libgcrypt20-dev libusrsctp-dev libcmocka-dev tshark
# Debian has this one for amd64 only.
OPTIONAL_PACKAGES := libipsec-mb-dev
LIBRARIES := wireshark libpcap glib-2.0 libxml-2.0 jansson yaml-0.1 libgcrypt

WARNINGS := -Wall -Wextra -Wconversion -Wshadow -Wstrict-prototypes -Wmissing-prototypes -Wformat=2 -Wvla
# Expanded only when a recipe runs, so that `make setup test` sees what `setup` has just installed.
LIBRARY_CFLAGS = $(eval LIBRARY_CFLAGS := $(patsubst -I%,-isystem %,$(shell pkg-config --cflags $(LIBRARIES))))$(LIBRARY_CFLAGS)
LIBRARY_LIBS = $(eval LIBRARY_LIBS := $(shell pkg-config --libs $(LIBRARIES)) -lwiretap -lwsutil -lusrsctp -lm $(if $(IPSEC_MB),-lIPSec_MB))$(LIBRARY_LIBS)
# libipsec-mb gives SNOW 3G and ZUC. `make IPSEC_MB=` builds without it.
IPSEC_MB = $(eval IPSEC_MB := $(shell $(CC) $(CPPFLAGS) -E -include intel-ipsec-mb.h -xc /dev/null >/dev/null 2>&1 && echo yes))$(IPSEC_MB)
PROJECT_FLAGS = -std=c11 -D_GNU_SOURCE -I. $(LIBRARY_CFLAGS) $(IPSEC_MB_FLAG)

files = $(sort $(shell find $(1) -name '$(2)' 2>/dev/null))
objects = $(patsubst %.c,$(BUILD)/%.o,$(1))

CODEC_SOURCES := $(call files,codecs,*.c)
SUITE_SOURCES := $(call files,suites,*.c)
MAIN_SOURCE := runner/cli/main.c
PROGRAM_SOURCES := $(filter-out $(MAIN_SOURCE),$(call files,runner fixtures reports,*.c)) $(SUITE_SOURCES)
SOURCES := $(CODEC_SOURCES) $(PROGRAM_SOURCES) $(wildcard $(MAIN_SOURCE))
TEST_SOURCES := $(call files,tests,test_*.c)
SUPPORT_SOURCES := $(call files,tests/support,*.c)
TESTS := $(patsubst %.c,$(BUILD)/%,$(TEST_SOURCES))
ARCHIVES := $(BUILD)/libsigproof-program.a $(BUILD)/libsigproof.a
LINK = $(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ -Wl,--as-needed $(LIBRARY_LIBS)

.PHONY: all help setup test sanitize lint format clean FORCE
.SECONDARY:
.DELETE_ON_ERROR:

all: $(BUILD)/sigproof ## build the program and the codec library

help: ## list these targets
	@sed -n 's/^\([a-z-]*\):.*## \(.*\)/\1\t\2/p' $(filter-out %.d,$(MAKEFILE_LIST)) | expand -t 16

setup: ## install the Debian packages that are missing
	@.ci/install-packages $(PACKAGES) --if-available $(OPTIONAL_PACKAGES)

# With `setup` among the goals nothing compiles before it ends, even under -j.
AFTER_SETUP := $(filter setup,$(MAKECMDGOALS))

# The codecs get no library's flags: they build against libc alone.
$(BUILD)/codecs/%.o: codecs/%.c | $(AFTER_SETUP)
	@mkdir -p $(@D)
	$(CC) -std=c11 -fPIC -fno-semantic-interposition $(WARNINGS) $(CPPFLAGS) $(CFLAGS) -MMD -MP -c -o $@ $<

$(BUILD)/tests/%.o: tests/%.c | $(AFTER_SETUP)
	@mkdir -p $(@D)
	$(CC) $(PROJECT_FLAGS) -Wall $(CPPFLAGS) $(CFLAGS) -MMD -MP -c -o $@ $<

$(BUILD)/%.o: %.c | $(AFTER_SETUP)
	@mkdir -p $(@D)
	$(CC) $(PROJECT_FLAGS) $(WARNINGS) $(CPPFLAGS) $(CFLAGS) -MMD -MP -c -o $@ $<

# Every `const struct sp_check NAME = {` in suites/ is in the catalogue, with no list to keep.
$(BUILD)/generated.c: FORCE
	@mkdir -p $(@D)
	@sed -n 's/^const struct sp_check \([a-z0-9_]*\) = {.*/\1/p' $(SUITE_SOURCES) /dev/null | awk ' \
		{ print "extern const struct sp_check " $$1 ";"; list = list "&" $$1 ", " } \
		END { print "const struct sp_check *const sp_linked_checks[] = {" list "0};"; \
		      print "const char sp_version[] = \"$(VERSION)\";" }' > $@.new
	@cmp -s $@.new $@ && rm $@.new || mv $@.new $@

$(BUILD)/generated.o: $(BUILD)/generated.c | $(AFTER_SETUP)
	$(CC) $(CFLAGS) -c -o $@ $<

$(BUILD)/libsigproof.a: $(call objects,$(CODEC_SOURCES))
$(BUILD)/libsigproof-program.a: $(call objects,$(PROGRAM_SOURCES)) $(BUILD)/generated.o
$(BUILD)/libsupport.a: $(call objects,$(SUPPORT_SOURCES))
$(BUILD)/%.a:
	@rm -f $@
	@$(AR) qcs $@ $^

$(BUILD)/sigproof: $(call objects,$(MAIN_SOURCE)) $(ARCHIVES)
	$(LINK)

$(TESTS): %: %.o $(BUILD)/libsupport.a $(ARCHIVES)
	$(LINK) -lcmocka

test: $(TESTS) $(BUILD)/sigproof ## run the tests
	@failed=; for test in $(TESTS); do SIGPROOF=$(abspath $(BUILD))/sigproof $$test || failed="$$failed $$test"; done; \
	[ -z "$$failed" ] || { echo "failed:$$failed"; exit 1; }

SANITIZERS := -fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer
sanitize: ## run the tests under ASan and UBSan
	$(MAKE) BUILD=$(BUILD)/sanitize CFLAGS='-O1 -g $(SANITIZERS)' test

# `make lint FILES='a.c b.h'` looks at those files alone.
FILES ?= $(call files,codecs runner suites fixtures reports tests,*.[ch])
lint: $(patsubst %,$(BUILD)/lint/%.ok,$(filter %.c,$(FILES))) ## clang-format, clang-tidy, and warnings as errors
	@clang-format --dry-run --Werror $(FILES)

$(BUILD)/lint/%.ok: % .clang-tidy | $(AFTER_SETUP)
	@mkdir -p $(@D)
	@$(CC) $(PROJECT_FLAGS) $(if $(filter $<,$(SOURCES)),$(WARNINGS) -Werror) -fsyntax-only -MMD -MP -MF $@.d -MT $@ $<
	@clang-tidy --quiet $< -- $(PROJECT_FLAGS) 2>$@.log || { cat $@.log; exit 1; }
	@touch $@

format: ## apply clang-format
	@clang-format -i $(FILES)

clean: ## remove what was built
	rm -rf $(BUILD)

# Targets that belong to one folder: fuzzers, benchmarks, packaging.
include $(call files,codecs runner fixtures reports tests docs packaging,*.mk)
-include $(shell find $(BUILD) -path $(BUILD)/sanitize -prune -o -name '*.d' -print 2>/dev/null)
