// The table of instructions, and the means to add one.
#pragma once

#include <utility>

#include "machine/warp.h"

namespace standin {

// A pattern is a mnemonic, a space, and the operands with _ for each word: "ld.v2.u32 {_,_},[_]".
const Form* find_form(const std::string& pattern);

// Adds an instruction. In the pattern, each ? stands for the next of the names.
void define(const char* pattern, std::initializer_list<const char*> names, const Form& form);
void define(const char* pattern, std::initializer_list<const char*> names, Handler run,
            std::initializer_list<Slot> slots, Flow flow = Flow::NEXT);

// Each file of this folder adds its own.
void define_integers();
void define_floats();
void define_moves();
void define_memory();
void define_collectives();

template <class T>
constexpr Type TYPE = {std::is_floating_point_v<T> ? Type::FLOAT : Type::INTEGER, sizeof(T)};
template <>
inline constexpr Type TYPE<Predicate> = {Type::PREDICATE, sizeof(Predicate)};

// PTX's name for a type, such as s32, and for untyped bits of its size, such as b32.
const char* type_name(char letter, unsigned bytes);
template <class T>
const char* name_of() {
  return type_name(std::is_floating_point_v<T> ? 'f' : std::is_signed_v<T> ? 's' : 'u', sizeof(T));
}
template <class T>
const char* bits_name() {
  return type_name('b', sizeof(T));
}

template <class T>
constexpr Slot result(bool may_be_wider = false) {
  return {Slot::RESULT, TYPE<T>, may_be_wider};
}
template <class T>
constexpr Slot value(bool may_be_wider = false) {
  return {Slot::VALUE, TYPE<T>, may_be_wider};
}

template <class Function, class Signature = decltype(&Function::operator())>
struct Lanewise;

template <class Function, class R, class... A>
struct Lanewise<Function, R (Function::*)(A...) const> {
  static void add(const char* operation, const char* type) {
    const char* const operands[] = {"_", "_,_", "_,_,_", "_,_,_,_", "_,_,_,_,_"};
    define("?.? ?", {operation, type, operands[sizeof...(A)]}, run, {result<R>(), value<A>()...});
  }

  static void run(Warp& warp, Instruction& in) { apply(warp, in, std::index_sequence_for<A...>()); }

  template <size_t... I>
  static void apply(Warp& warp, Instruction& in, std::index_sequence<I...>) {
    warp.write<R>(in.operands[0], [... from = warp.lanes<A>(in.operands[I + 1])](unsigned lane) {
      return Function()(from[lane]...);
    });
  }
};

// Adds the instruction "operation.type", in which each lane computes a function of its own
// operands. The function's signature gives their types:
//
//   lanewise("min", "s32", [](s32 a, s32 b) -> s32 { return a < b ? a : b; });
template <class Function>
void lanewise(const char* operation, const char* type, Function) {
  Lanewise<Function>::add(operation, type);
}

}  // namespace standin
