// A stack to run on, and the switch between two of them, for x86-64.
#pragma once

#include <sanitizer/asan_interface.h>
#include <sanitizer/common_interface_defs.h>
#include <sys/mman.h>

#include <cstdlib>

#if !defined(__x86_64__) || !defined(__linux__)
#error "the stand-in driver needs Linux on x86-64"
#endif

// Saves the registers that a call preserves and the stack pointer, and takes up another's.
extern "C" __attribute__((visibility("hidden"))) void standin_switch(void** save, void* resume);
asm(R"(
  .pushsection .text
  .type standin_switch, @function
standin_switch:
  push %rbp; push %rbx; push %r12; push %r13; push %r14; push %r15
  mov %rsp, (%rdi)
  mov %rsi, %rsp
  pop %r15; pop %r14; pop %r13; pop %r12; pop %rbx; pop %rbp
  ret
  .popsection
)");

namespace standin {

class Fiber {
 public:
  // Makes the next switch to this fiber call `start`, which must call arrived()
  // and never return. The stagger spreads the fibers' frames over the cache.
  void reset(void (*start)(), unsigned stagger) {
    if (!bottom_) {
      void* map = mmap(nullptr, GUARD + STACK, PROT_READ | PROT_WRITE,
                       MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
      if (map == MAP_FAILED || mprotect(map, GUARD, PROT_NONE) != 0) abort();
      bottom_ = static_cast<char*>(map) + GUARD;
      size_ = STACK;
    }
    ASAN_UNPOISON_MEMORY_REGION(bottom_, size_);
    void** top =
        reinterpret_cast<void**>(static_cast<char*>(const_cast<void*>(bottom_)) + STACK - stagger % 64 * 320);
    top[-2] = reinterpret_cast<void*>(start);
    saved_ = top - 8;
  }

  // Leaves this fiber, which is running, for another.
  void switch_to(Fiber& next) {
#ifdef __SANITIZE_ADDRESS__
    left_ = this;
    __sanitizer_start_switch_fiber(&fake_stack_, next.bottom_, next.size_);
#endif
    standin_switch(&saved_, next.saved_);
    arrived();
  }

  // Tells AddressSanitizer of the new stack, and learns the bounds of the old.
  void arrived() {
#ifdef __SANITIZE_ADDRESS__
    __sanitizer_finish_switch_fiber(fake_stack_, &left_->bottom_, &left_->size_);
#endif
  }

 private:
  static constexpr size_t GUARD = 4096, STACK = 256 << 10;
  static inline Fiber* left_;
  void* saved_ = nullptr;
  void* fake_stack_ = nullptr;
  const void* bottom_ = nullptr;
  size_t size_ = 0;
};

}  // namespace standin
