#include "ptx/symbols.h"

#include <cstring>

namespace standin {

namespace {

constexpr std::string_view SPECIAL_NAMES[SPECIALS] = {"%tid.x",    "%ntid.x", "%ctaid.x",
                                                      "%nctaid.x", "%laneid", "%lanemask_lt"};
constexpr u64 MAX_SHARED = 48 << 10;

}  // namespace

Symbols::Symbols(Kernel& kernel, const Tokens& tokens) : kernel(kernel), tokens(tokens), scopes(1) {
  reserve(SPECIALS * sizeof(u32));
}

bool Symbols::close_scope() {
  scopes.pop_back();
  return !scopes.empty();
}

void Symbols::declare_registers(std::string_view name, Type type, u32 count) {
  if (!scopes.back().emplace(name, Declaration{type, count}).second) tokens.fail("declared twice:", name);
}

void Symbols::declare_shared(std::string_view name, u64 bytes) {
  kernel.shared.push_back(bytes);
  shared[name] = kernel.shared.size() << SHARED_OFFSET_BITS;
  u64 total = 0;
  for (const u32 size : kernel.shared) total += size;
  if (std::max(bytes, total) > MAX_SHARED) tokens.fail("over 48 KiB of shared memory with", name);
}

Operand Symbols::resolve(std::string_view word, bool negative, const Slot& slot) {
  const Type wanted = slot.type;
  if (slot.role != Slot::RESULT) {
    if (isdigit(word[0])) return constant((negative ? -1 : 1) * literal(word, wanted), wanted.bytes);
    if (word == "WARP_SZ") return constant(WARP, wanted.bytes);
    if (shared.count(word)) return constant(shared[word], wanted.bytes);
  }
  const auto [type, place] = find_register(word);
  const bool fits = type.bytes == wanted.bytes || (slot.may_be_wider && type.bytes > wanted.bytes);
  if (negative || !fits || (type.kind == Type::PREDICATE) != (wanted.kind == Type::PREDICATE)) {
    tokens.fail("the instruction cannot take", word);
  }
  return {place, type.bytes};
}

// Places are given in the order of first use, so that a loop's registers lie together.
Symbols::Register Symbols::find_register(std::string_view name) {
  for (int which = 0; which < SPECIALS; which++) {
    if (name == SPECIAL_NAMES[which]) return {{Type::INTEGER, sizeof(u32)}, special(Special(which)).place};
  }
  const std::string_view stem = name.substr(0, name.find_last_not_of("0123456789") + 1);
  for (auto scope = scopes.rbegin(); scope != scopes.rend(); scope++) {
    u64 number = 0;
    auto found = scope->find(name);
    if (found == scope->end() || found->second.count > 0) {
      found = scope->find(stem);
      if (found == scope->end() || !read_number(name.substr(stem.size()), number)) continue;
      if (number >= found->second.count) continue;
    }
    Declaration& declared = found->second;
    if (!declared.places.count(number)) declared.places[number] = reserve(declared.type.bytes);
    return {declared.type, declared.places[number]};
  }
  tokens.fail("unknown operand", name);
}

// A float is written as its bits, after 0f or 0d.
u64 Symbols::literal(std::string_view word, Type type) const {
  u64 bits = 0;
  if (word.starts_with(type.bytes == 4 ? "0f" : "0d") && read_number(word.substr(2), bits, 16)) return bits;
  if (type.kind != Type::FLOAT) {
    if (word.ends_with('U')) word.remove_suffix(1);
    if (word.starts_with("0x") && read_number(word.substr(2), bits, 16)) return bits;
    const bool octal = word.size() > 1 && word[0] == '0';
    if (!octal && read_number(word, bits)) return bits;
  }
  tokens.fail("the instruction cannot take", word);
}

Operand Symbols::constant(u64 bits, u32 bytes) {
  u32& place = constants[bytes][bits];
  if (place == 0) {
    place = reserve(bytes);
    for (u32 lane = 0; lane < WARP; lane++) memcpy(&kernel.registers[place + lane * bytes], &bits, bytes);
  }
  return {place, bytes};
}

u32 Symbols::reserve(u32 bytes) {
  const u32 place = kernel.registers.size();
  kernel.registers.resize(place + WARP * std::max(bytes, 2u), GARBAGE);  // in whole lines of the host's cache
  return place;
}

}  // namespace standin
