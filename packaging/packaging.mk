PREFIX ?= /usr/local
LIBDIR ?= $(PREFIX)/lib
DEB_MAINTAINER ?= sigproof maintainers <sigproof@localhost>

.PHONY: install uninstall deb

SHARED_FILES := $(call files,examples,*.*) examples/ci/Jenkinsfile $(call files,fixtures/flows,*.*)
ROOT = $(DESTDIR)$(PREFIX)

$(BUILD)/sigproof.1: $(BUILD)/sigproof packaging/make-man
	packaging/make-man $< > $@

install: $(BUILD)/sigproof $(BUILD)/libsigproof.a $(BUILD)/sigproof.1 ## install under PREFIX (/usr/local), within DESTDIR
	install -D -m 755 -t '$(ROOT)/bin' $(BUILD)/sigproof
	install -D -m 644 -t '$(ROOT)/share/man/man1' $(BUILD)/sigproof.1
	install -D -m 644 packaging/sigproof.bash '$(ROOT)/share/bash-completion/completions/sigproof'
	install -D -m 644 -t '$(ROOT)/share/doc/sigproof' LICENSE $(wildcard README.md)
	install -D -m 644 -t '$(ROOT)/share/doc/sigproof/docs' $(wildcard docs/*.md docs/*.png)
	install -D -m 644 -t '$(ROOT)/share/doc/sigproof/docs/suites' $(wildcard docs/suites/*.md)
	@for file in $(SHARED_FILES); do install -D -m 644 $$file '$(ROOT)/share/sigproof/'$$file || exit; done
	install -D -m 644 -t '$(ROOT)/include/sigproof/codecs' codecs/*.h
	install -D -m 644 -t '$(DESTDIR)$(LIBDIR)' $(BUILD)/libsigproof.a
	printf '%s\n' 'prefix=$(PREFIX)' 'libdir=$(LIBDIR)' 'version=$(VERSION)' | cat - packaging/sigproof.pc.in \
		| install -D -m 644 /dev/stdin '$(DESTDIR)$(LIBDIR)/pkgconfig/sigproof.pc'

uninstall: ## remove what `make install` put there
	rm -f '$(ROOT)/bin/sigproof' '$(ROOT)/share/man/man1/sigproof.1' '$(ROOT)/share/bash-completion/completions/sigproof' \
		'$(DESTDIR)$(LIBDIR)/libsigproof.a' '$(DESTDIR)$(LIBDIR)/pkgconfig/sigproof.pc'
	rm -rf '$(ROOT)/share/sigproof' '$(ROOT)/share/doc/sigproof' '$(ROOT)/include/sigproof'

deb: $(BUILD)/sigproof $(BUILD)/sigproof.1 ## build a Debian package in build/
	rm -rf $(BUILD)/deb
	$(MAKE) install DESTDIR=$(BUILD)/deb/root PREFIX=/usr LIBDIR=/usr/lib/$$(dpkg-architecture -qDEB_HOST_MULTIARCH)
	packaging/make-deb $(BUILD)/deb $(VERSION) '$(DEB_MAINTAINER)'

# The test installs this build.
$(BUILD)/tests/docs/test_install: | $(BUILD)/sigproof.1
