# The numerical core on arm64, under qemu-user. docs/architecture.md says what is checked.
.PHONY: qemu test-arm64

test: test-arm64

HAVE_QEMU := command -v qemu-aarch64 >/dev/null

# Debian and Ubuntu get the qemu-user of their release. Elsewhere, install it first.
qemu:
	@$(HAVE_QEMU) || { command -v apt-get >/dev/null && $(AS_ROOT) apt-get update -qq && \
		$(AS_ROOT) env DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends qemu-user >/dev/null; } || true

# Emulated arithmetic is some 25 times slower, so these are packages whose short tests are quick.
ARM64_PACKAGES := ./cpu $(addprefix ./internal/,base/portable compute/grid density/space diag)
ARM64_TEST := CGO_ENABLED=0 GOARCH=arm64 go test -count=1 -short -vet=off -gcflags=all=-dwarf=false -exec qemu-aarch64
ARM64_BITS := $(CURDIR)/.build/arm64

ifeq ($(shell uname -sm),Linux x86_64)
test-arm64: qemu
	@$(HAVE_QEMU) || { echo "test-arm64 is skipped: install qemu-user, for qemu-aarch64"; exit 0; }; set -ex; \
	rm -rf $(ARM64_BITS); mkdir -p $(ARM64_BITS); \
	go test -count=1 -vet=off -run SameBits ./test/arm64 -record $(ARM64_BITS); \
	$(ARM64_TEST) ./test/arm64 -compare $(ARM64_BITS); \
	$(ARM64_TEST) $(ARM64_PACKAGES)
else
test-arm64:
	@echo "test-arm64 is skipped: it compares with amd64, and needs Linux on x86-64"
endif
