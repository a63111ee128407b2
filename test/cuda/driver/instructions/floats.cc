// Floating-point arithmetic, comparisons and conversions.
//
// Only what has one right answer is here. The driver may fuse an add or a mul that
// lacks .rn, and the bits of .approx differ among cards, so those are refused.
#include <cmath>
#include <limits>

#include "instructions/table.h"

namespace standin {

namespace {

template <class F>
Bits<F> bits_of(F a) {
  return __builtin_bit_cast(Bits<F>, a);
}

template <class F>
void define_rounded() {
  const char* type = name_of<F>();
  lanewise("add.rn", type, [](F a, F b) { return a + b; });
  lanewise("sub.rn", type, [](F a, F b) { return a - b; });
  lanewise("mul.rn", type, [](F a, F b) { return a * b; });
  lanewise("div.rn", type, [](F a, F b) { return a / b; });
  lanewise("fma.rn", type, [](F a, F b, F c) { return std::fma(a, b, c); });
  lanewise("rcp.rn", type, [](F a) { return 1 / a; });
  lanewise("sqrt.rn", type, [](F a) { return std::sqrt(a); });
  lanewise("neg", type, [](F a) { return -a; });
  lanewise("abs", type, [](F a) { return std::abs(a); });
  lanewise("copysign", type, [](F sign, F a) { return std::copysign(a, sign); });

  // A NaN loses to a number, and −0 is less than +0.
  lanewise("min", type, [](F a, F b) {
    return __builtin_bit_cast(F, a == b ? bits_of(a) | bits_of(b) : bits_of((a < b) | (b != b) ? a : b));
  });
  lanewise("max", type, [](F a, F b) {
    return __builtin_bit_cast(F, a == b ? bits_of(a) & bits_of(b) : bits_of((a > b) | (b != b) ? a : b));
  });
}

// With a NaN, the comparisons that end in u are true, and the others false.
template <class F>
void define_comparisons() {
  const char* type = name_of<F>();
  lanewise("setp.eq", type, [](F a, F b) { return Predicate(a == b); });
  lanewise("setp.ne", type, [](F a, F b) { return Predicate((a < b) | (a > b)); });
  lanewise("setp.lt", type, [](F a, F b) { return Predicate(a < b); });
  lanewise("setp.le", type, [](F a, F b) { return Predicate(a <= b); });
  lanewise("setp.gt", type, [](F a, F b) { return Predicate(a > b); });
  lanewise("setp.ge", type, [](F a, F b) { return Predicate(a >= b); });
  lanewise("setp.equ", type, [](F a, F b) { return Predicate(!((a < b) | (a > b))); });
  lanewise("setp.neu", type, [](F a, F b) { return Predicate(a != b); });
  lanewise("setp.ltu", type, [](F a, F b) { return Predicate(!(a >= b)); });
  lanewise("setp.leu", type, [](F a, F b) { return Predicate(!(a > b)); });
  lanewise("setp.gtu", type, [](F a, F b) { return Predicate(!(a <= b)); });
  lanewise("setp.geu", type, [](F a, F b) { return Predicate(!(a < b)); });
  lanewise("setp.num", type, [](F a, F b) { return Predicate((a == a) & (b == b)); });
  lanewise("setp.nan", type, [](F a, F b) { return Predicate((a != a) | (b != b)); });
}

// Drops the fraction, and clamps to the range of I.
template <class I, class F>
I to_integer(F a) {
  using Limits = std::numeric_limits<I>;
  if (a != a) return sizeof(I) == 4 && sizeof(F) == 4 ? 0 : I(Bits<I>(1) << (8 * sizeof(I) - 1));
  return a <= F(Limits::min()) ? Limits::min() : a >= F(Limits::max()) ? Limits::max() : I(a);
}

template <class F>
void define_conversions() {
  const char* type = name_of<F>();
  lanewise("cvt.rzi.s32", type, [](F a) { return to_integer<s32>(a); });
  lanewise("cvt.rzi.u32", type, [](F a) { return to_integer<u32>(a); });
  lanewise("cvt.rzi.s64", type, [](F a) { return to_integer<s64>(a); });
  lanewise("cvt.rzi.u64", type, [](F a) { return to_integer<u64>(a); });
  lanewise("cvt.rni.s32", type, [](F a) { return to_integer<s32>(std::nearbyint(a)); });

  constexpr bool SINGLE = sizeof(F) == 4;
  const char* nearest = SINGLE ? "cvt.rn.f32" : "cvt.rn.f64";
  lanewise(nearest, "s32", [](s32 a) { return F(a); });
  lanewise(nearest, "u32", [](u32 a) { return F(a); });
  lanewise(nearest, "s64", [](s64 a) { return F(a); });
  lanewise(nearest, "u64", [](u64 a) { return F(a); });
  lanewise(SINGLE ? "cvt.rni.f32" : "cvt.rni.f64", type, [](F a) { return std::nearbyint(a); });
  lanewise(SINGLE ? "cvt.rmi.f32" : "cvt.rmi.f64", type, [](F a) { return std::floor(a); });
}

}  // namespace

void define_floats() {
  define_rounded<f32>();
  define_rounded<f64>();
  define_comparisons<f32>();
  define_comparisons<f64>();
  define_conversions<f32>();
  define_conversions<f64>();
  lanewise("cvt.rn.f32", "f64", [](f64 a) { return f32(a); });
  lanewise("cvt.f64", "f32", [](f32 a) { return f64(a); });
}

}  // namespace standin
