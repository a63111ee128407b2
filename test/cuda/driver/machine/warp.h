// A warp: 32 lanes that run each instruction together.
#pragma once

#include "machine/grid.h"

namespace standin {

struct Warp {
  const Grid& grid;
  Space& shared;
  Mask active = 0;  // the lanes that run the present instruction

  Warp(const Grid& grid, Space& shared);

  // Becomes a new warp, of this number in a block.
  void start(u32 block, u32 number);

  // Runs to the next barrier, or to the end.
  void run();

  bool ended() const { return path.at == grid.kernel.code.size(); }
  u32 position() const { return path.at; }

  // Throws a Fault that names the present instruction.
  [[noreturn]] void fail(Fault::Code code, const std::string& reason) const;

  template <class T>
  T* lanes(Operand operand) {
    return reinterpret_cast<T*>(reinterpret_cast<u8*>(file.data()) + operand.place);
  }

  // The lanes where a predicate is true.
  Mask where(Operand predicate);

  // Sets the active lanes of a register to value(lane). That is computed for the idle
  // lanes too, so it must be harmless on garbage.
  template <class T, class Value>
  void write(Operand to, Value value) {
    alignas(64) T result[WARP];
    for (unsigned lane = 0; lane < WARP; lane++) result[lane] = value(lane);
    blend(lanes<Bits<T>>(to), reinterpret_cast<Bits<T>*>(result), active);
  }

  // For a register that may be wider than T: returns its lanes cut to T, in the scratch if need be.
  template <class T>
  [[gnu::noinline]] const T* read_cut(Operand from, T (&scratch)[WARP]) {
    if (from.bytes == sizeof(T)) return lanes<T>(from);
    const T* lowest = lanes<T>(from);
    for (unsigned lane = 0; lane < WARP; lane++) scratch[lane] = lowest[lane * (from.bytes / sizeof(T))];
    return scratch;
  }

  // For a register that may be wider than T: sets its active lanes, extended as T's sign demands.
  template <class T>
  [[gnu::noinline]] void write_extended(Operand to, const T* values) {
    if (to.bytes == sizeof(T)) return blend(lanes<Bits<T>>(to), (const Bits<T>*)values, active);
    const auto* integers =
        (const std::conditional_t<std::is_signed_v<T> && std::is_integral_v<T>, T, Bits<T>>*)values;
    const auto value = [=](unsigned lane) { return integers[lane]; };
    if (to.bytes == 8) return write<u64>(to, value);
    if constexpr (sizeof(T) < 4) to.bytes == 4 ? write<u32>(to, value) : write<u16>(to, value);
  }

 private:
  // Lanes that are at one instruction, and run together up to another.
  struct Path {
    u32 at, rejoin;
    Mask lanes;
  };
  struct alignas(64) Line {
    u8 bytes[64];
  };

  void branch(const Instruction& in);

  std::vector<Line> file;
  Path path = {};
  std::vector<Path> postponed;
  bool at_barrier = false;
  u64 branches = 0;
};

}  // namespace standin
