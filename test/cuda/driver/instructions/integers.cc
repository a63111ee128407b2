// Integer arithmetic, comparisons, and operations on bits and predicates.
#include "instructions/table.h"

namespace standin {

namespace {

template <class T>
constexpr u32 WIDTH = 8 * sizeof(T);

// The lowest n bits.
template <class U>
U low_bits(u32 n) {
  return n >= WIDTH<U> ? U(~U(0)) : U((U(1) << n) - 1);
}

// What gives the same bits with or without a sign, and wraps around. U is unsigned.
template <class U>
void define_wrapping(const char* type) {
  using Product = std::common_type_t<U, u32>;  // two u16 would multiply as int, and overflow
  lanewise("add", type, [](U a, U b) -> U { return a + b; });
  lanewise("sub", type, [](U a, U b) -> U { return a - b; });
  lanewise("neg", type, [](U a) -> U { return -a; });
  lanewise("mul.lo", type, [](U a, U b) -> U { return Product(a) * b; });
  lanewise("mad.lo", type, [](U a, U b, U c) -> U { return Product(a) * b + c; });
}

// Wide has twice the bits of T, and its sign.
template <class T, class Wide>
void define_arithmetic() {
  using U = Bits<T>;
  const char* type = name_of<T>();
  define_wrapping<U>(type);
  lanewise("min", type, [](T a, T b) -> T { return a < b ? a : b; });
  lanewise("max", type, [](T a, T b) -> T { return a > b ? a : b; });
  lanewise("mul.hi", type, [](T a, T b) -> T { return Wide(a) * b >> WIDTH<T>; });
  if constexpr (sizeof(T) < 8) lanewise("mul.wide", type, [](T a, T b) -> Wide { return Wide(a) * b; });
  if constexpr (std::is_signed_v<T>) lanewise("abs", type, [](T a) -> U { return a < 0 ? -U(a) : a; });

  // PTX leaves a division by zero unspecified, so it gives garbage.
  constexpr bool SIGNED = std::is_signed_v<T>;
  lanewise("div", type, [](T a, T b) -> U { return b == 0 ? ~U(0) : SIGNED && b == T(-1) ? -U(a) : a / b; });
  lanewise("rem", type, [](T a, T b) -> U { return b == 0 ? ~U(0) : SIGNED && b == T(-1) ? 0 : a % b; });

  // A shift by more than the width is one by the width.
  lanewise("shr", type, [](T a, u32 n) -> T {
    return n < WIDTH<T> ? a >> n : SIGNED ? a >> (WIDTH<T> - 1) : 0;
  });

  for (const char* any : {type, bits_name<T>()}) {
    lanewise("setp.eq", any, [](U a, U b) { return Predicate(a == b); });
    lanewise("setp.ne", any, [](U a, U b) { return Predicate(a != b); });
  }
  lanewise("setp.lt", type, [](T a, T b) { return Predicate(a < b); });
  lanewise("setp.le", type, [](T a, T b) { return Predicate(a <= b); });
  lanewise("setp.gt", type, [](T a, T b) { return Predicate(a > b); });
  lanewise("setp.ge", type, [](T a, T b) { return Predicate(a >= b); });
}

template <class U>
void define_logic(const char* type) {
  lanewise("and", type, [](U a, U b) { return U(a & b); });
  lanewise("or", type, [](U a, U b) { return U(a | b); });
  lanewise("xor", type, [](U a, U b) { return U(a ^ b); });
  lanewise("not", type, [](U a) { return U(~a); });
  if constexpr (std::is_integral_v<U>) {
    lanewise("shl", type, [](U a, u32 n) -> U { return n < WIDTH<U> ? a << n : 0; });
  }
}

template <class U>
void define_bit_fields() {
  const char *bits = bits_name<U>(), *type = name_of<U>();
  lanewise("popc", bits, [](U a) -> u32 { return std::popcount(a); });
  lanewise("clz", bits, [](U a) -> u32 { return std::countl_zero(a); });
  lanewise("bfind", type, [](U a) -> u32 { return WIDTH<U> - 1 - std::countl_zero(a); });
  lanewise("bfind.shiftamt", type, [](U a) -> u32 { return a ? std::countl_zero(a) : ~0u; });
  lanewise("brev", bits, [](U a) -> U {
    // Exchanges the halves, then the halves of each half, and so on.
    U lower = ~U(0);
#pragma GCC unroll 6
    for (u32 half = WIDTH<U> / 2; half > 0; half /= 2) {
      lower ^= lower << half;
      a = (a >> half & lower) | (a & lower) << half;
    }
    return a;
  });
  // Of a field's start and length, only the low byte counts.
  lanewise("bfe", type, [](U a, u32 start, u32 length) -> U {
    return u8(start) < WIDTH<U> ? a >> u8(start) & low_bits<U>(u8(length)) : 0;
  });
  lanewise("bfi", bits, [](U field, U a, u32 start, u32 length) -> U {
    if (u8(start) >= WIDTH<U>) return a;
    const U mask = low_bits<U>(u8(length)) << u8(start);
    return (a & ~mask) | (field << u8(start) & mask);
  });
}

}  // namespace

void define_integers() {
  define_arithmetic<s16, s32>();
  define_arithmetic<u16, u32>();
  define_arithmetic<s32, s64>();
  define_arithmetic<u32, u64>();
  define_arithmetic<s64, __int128>();
  define_arithmetic<u64, unsigned __int128>();
  define_logic<u16>("b16");
  define_logic<u32>("b32");
  define_logic<u64>("b64");
  define_logic<Predicate>("pred");
  define_bit_fields<u32>();
  define_bit_fields<u64>();
  lanewise("shf.l.wrap", "b32",
           [](u32 low, u32 high, u32 n) -> u32 { return (u64(high) << 32 | low) << n % 32 >> 32; });
}

}  // namespace standin
