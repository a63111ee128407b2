//go:build cuda

// Package standin lets a test control the stand-in driver, which `make test-cuda`
// preloads. ../README.md lists the settings and the counters.
package standin

/*
#cgo LDFLAGS: -ldl
#define _GNU_SOURCE
#include <dlfcn.h>
#include <stdlib.h>

static int present(void) { return dlsym(RTLD_DEFAULT, "standin_configure") != NULL; }

static void configure(const char* text) {
	((void (*)(const char*))dlsym(RTLD_DEFAULT, "standin_configure"))(text);
}

static long long counter(const char* name) {
	return ((long long (*)(const char*))dlsym(RTLD_DEFAULT, "standin_counter"))(name);
}

static char* refusal(void) { return ((char* (*)(void))dlsym(RTLD_DEFAULT, "standin_refusal"))(); }

static char* profile(const char* ptx) {
	return ((char* (*)(const char*))dlsym(RTLD_DEFAULT, "standin_profile"))(ptx);
}
*/
import "C"

import (
	"fmt"
	"os"
	"testing"
	"unsafe"

	"github.com/cenlmc/cenlmc/internal/compute/cuda"
)

// Present reports whether the driver is the stand-in.
func Present() bool { return C.present() != 0 }

// Set replaces the stand-in's settings until the test ends, and zeroes its
// counters. On a real driver it skips the test.
func Set(t testing.TB, format string, args ...any) {
	t.Helper()
	if !Present() {
		t.Skip("needs the stand-in driver: run `make test-cuda`")
	}
	_, _ = cuda.Probe() // the driver reads CENLMC_STANDIN as it starts, so that must come first
	configure(fmt.Sprintf(format, args...))
	t.Cleanup(func() { configure(os.Getenv("CENLMC_STANDIN")) })
}

// Watch fails the test if, by its end, the stand-in has refused a call, or a
// context or device memory is left. On a real driver it does nothing.
func Watch(t testing.TB) {
	if !Present() {
		return
	}
	for _, name := range []string{"refusals", "contexts", "leaked"} {
		before := Counter(name)
		t.Cleanup(func() {
			if now := Counter(name); now != before {
				t.Errorf("the stand-in driver counts %s = %d", name, now-before)
			}
		})
	}
}

// Counter returns one of the stand-in's counters.
func Counter(name string) int64 {
	text := C.CString(name)
	defer C.free(unsafe.Pointer(text))
	return int64(C.counter(text))
}

// Refusal returns why the stand-in last refused a call or stopped a kernel, since Set.
func Refusal() string { return take(C.refusal()) }

func profile(ptx string) string {
	text := C.CString(ptx)
	defer C.free(unsafe.Pointer(text))
	return take(C.profile(text))
}

func take(text *C.char) string {
	defer C.free(unsafe.Pointer(text))
	return C.GoString(text)
}

func configure(settings string) {
	text := C.CString(settings)
	defer C.free(unsafe.Pointer(text))
	C.configure(text)
}
