// A kernel as it is run: PTX, decoded once into a list of instructions.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace standin {

using u8 = uint8_t;
using u16 = uint16_t;
using u32 = uint32_t;
using u64 = uint64_t;
using s8 = int8_t;
using s16 = int16_t;
using s32 = int32_t;
using s64 = int64_t;
using f32 = float;
using f64 = double;

constexpr unsigned WARP = 32;
constexpr u8 GARBAGE = 0xff;  // what every new byte holds: a NaN, or the index −1

struct Type {
  enum Kind : u8 { INTEGER, FLOAT, PREDICATE } kind;
  u8 bytes;
};

// A register or a constant: a value for each lane, side by side in a warp's register file.
struct Operand {
  u32 place;  // the offset in the file
  u32 bytes;  // of one value; 0 if there is no operand
};

// The special registers come first in the file, in this order.
enum Special { THREAD, THREADS, BLOCK, BLOCKS, LANE, LANES_BELOW, SPECIALS };
constexpr Operand special(Special which) { return {u32(which * WARP * sizeof(u32)), sizeof(u32)}; }

// Shared variables lie far apart, so that an index cannot stray from one into another.
constexpr unsigned SHARED_OFFSET_BITS = 24;

struct Warp;
struct Instruction;
using Handler = void (*)(Warp&, Instruction&);

// What an instruction expects of one of its operands.
struct Slot {
  enum Role : u8 { RESULT, VALUE, ADDRESS, PARAMETER, LABEL } role;
  Type type = {};
  bool may_be_wider = false;  // as the registers of ld, st and cvt may
};

enum class Flow : u8 { NEXT, BRANCH, UNIFORM_BRANCH, BARRIER };

// An instruction that the interpreter knows.
struct Form {
  Handler run;  // null unless the flow is NEXT
  std::vector<Slot> slots;
  Flow flow = Flow::NEXT;
};

struct Counts {
  u64 runs;   // by warps
  u64 lanes;  // that were active
  u64 lines;  // of the cache, that loads and stores of global memory touched
};

struct Instruction {
  Handler run;
  Flow flow;
  bool negated;  // the guard
  Operand guard;
  Operand operands[6];
  s32 number;  // an address's displacement, a parameter's index, or a branch's target
  u32 rejoin;  // where the lanes that a branch parts meet again
  Counts counts;
};

// What is known of an instruction but not needed to run it.
struct Source {
  std::string mnemonic;
  const Form* form;
  unsigned line;
  bool ran_before = false;  // its counts were last zeroed
};

// PTX declares pointers and integers alike, so they are told apart by their use.
enum class Parameter { POINTER, INTEGER, FLOAT, UNKNOWN };

struct Kernel {
  std::string name;
  unsigned max_threads = 1024;
  std::vector<Parameter> parameters;
  std::vector<u32> shared;    // the size of each variable
  std::vector<u8> registers;  // a new warp's file: constants, and garbage
  std::vector<Instruction> code;
  std::vector<Source> sources;  // one for each instruction
};

// Why a module cannot be loaded.
struct BadPTX {
  std::string reason;
};

// Decodes a module, or throws BadPTX.
std::vector<Kernel> parse(std::string_view ptx);

// The passes that complete a kernel.
void find_rejoins(std::vector<Instruction>& code);
void classify_parameters(Kernel& kernel);

}  // namespace standin
