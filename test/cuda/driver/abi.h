// What compiled kernels and the stand-in driver know of each other. It includes
// no system header, whose names would collide with CUDA's.
#pragma once

namespace standin {

using Word = unsigned long long;

struct Dim3 {
  unsigned x, y, z;
};

// The running thread.
struct Position {
  Dim3 thread, block, block_size, grid_size;
};
extern Position position;

// Waits for every thread of the block.
void meet_block(int line);

// Waits for every lane of the warp, and returns the 32 values that they gave.
const Word* meet_warp(unsigned mask, Word value, int line);
unsigned lanes_with(const Word* values, Word value);

// Runs one thread of a kernel.
using Entry = void (*)(const Word* arguments);

// kinds has a letter for each parameter: p for a pointer, f for a double, i for an integer.
bool register_kernel(const char* name, const char* kinds, Entry entry);

template <class T>
constexpr char KIND = 'i';
template <class T>
constexpr char KIND<T*> = 'p';
template <>
inline constexpr char KIND<double> = 'f';

template <class... Parameters, class... Taken>
void call(void (*kernel)(Parameters...), const Word* arguments, Taken... taken) {
  if constexpr (sizeof...(Taken) == sizeof...(Parameters)) {
    kernel(__builtin_bit_cast(Parameters, taken)...);
  } else {
    call(kernel, arguments + 1, taken..., *arguments);
  }
}

template <class... Parameters>
const char* kinds_of(void (*)(Parameters...)) {
  static constexpr char kinds[] = {KIND<Parameters>..., 0};
  return kinds;
}

}  // namespace standin

// The build appends one of these to a .cu file for each entry of its PTX.
#define STANDIN_KERNEL(name)                                   \
  static const bool name##_registered =                        \
      standin::register_kernel(#name, standin::kinds_of(name), \
                               [](const standin::Word* arguments) { standin::call(name, arguments); });
