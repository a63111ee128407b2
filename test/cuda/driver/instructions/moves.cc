// Moves among registers: copies, selections, and conversions between integers.
#include "instructions/table.h"

namespace standin {

namespace {

template <class U>
void define_copies(std::initializer_list<const char*> types) {
  for (const char* type : types) {
    lanewise("mov", type, [](U a) { return a; });
    lanewise("selp", type, [](U a, U b, Predicate first) { return first & 1 ? a : b; });
  }
}

void join_halves(Warp& warp, Instruction& in) {
  const u32 *low = warp.lanes<u32>(in.operands[1]), *high = warp.lanes<u32>(in.operands[2]);
  warp.write<u64>(in.operands[0], [=](unsigned lane) { return u64(high[lane]) << 32 | low[lane]; });
}

void split_halves(Warp& warp, Instruction& in) {
  const u64* whole = warp.lanes<u64>(in.operands[2]);
  warp.write<u32>(in.operands[0], [=](unsigned lane) { return whole[lane]; });
  warp.write<u32>(in.operands[1], [=](unsigned lane) { return whole[lane] >> 32; });
}

template <class To, class From>
void convert(Warp& warp, Instruction& in) {
  From scratch[WARP];
  To converted[WARP];
  const From* from = warp.read_cut(in.operands[1], scratch);
  for (unsigned lane = 0; lane < WARP; lane++) converted[lane] = from[lane];
  warp.write_extended(in.operands[0], converted);
}

template <class To, class... From>
void define_conversions_to() {
  (define("cvt.?.? _,_", {name_of<To>(), name_of<From>()}, convert<To, From>,
          {result<To>(true), value<From>(true)}),
   ...);
}

template <class... T>
void define_conversions_among() {
  (define_conversions_to<T, T...>(), ...);
}

// NVRTC may load only the low half of a parameter that is used as an int.
template <class T>
void load_parameter(Warp& warp, Instruction& in) {
  T values[WARP];
  for (T& value : values) value = warp.grid.arguments[in.number];
  warp.write_extended(in.operands[0], values);
}

}  // namespace

void define_moves() {
  define_copies<u16>({"b16", "s16", "u16"});
  define_copies<u32>({"b32", "s32", "u32"});
  define_copies<u64>({"b64", "s64", "u64"});
  define_copies<f32>({"f32"});
  define_copies<f64>({"f64"});
  lanewise("mov", "pred", [](Predicate a) { return a; });
  define("mov.b64 _,{_,_}", {}, join_halves, {result<u64>(), value<u32>(), value<u32>()});
  define("mov.b64 {_,_},_", {}, split_halves, {result<u32>(), result<u32>(), value<u64>()});
  define_conversions_among<s16, u16, s32, u32, s64, u64>();

  // A generic address is a global one, since no instruction here makes any other.
  lanewise("cvta.to.global", "u64", [](u64 a) { return a; });

  for (const char* type : {"u64", "s64", "f64"}) {
    define("ld.param.? _,[_]", {type}, load_parameter<u64>, {result<u64>(), {Slot::PARAMETER}});
  }
  define("ld.param.u32 _,[_]", {}, load_parameter<u32>, {result<u32>(true), {Slot::PARAMETER}});
  define("ld.param.s32 _,[_]", {}, load_parameter<s32>, {result<s32>(true), {Slot::PARAMETER}});
}

}  // namespace standin
