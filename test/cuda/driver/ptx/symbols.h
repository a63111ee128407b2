// Gives the registers and constants of a kernel their places in the register file.
#pragma once

#include <map>

#include "ptx/tokens.h"

namespace standin {

class Symbols {
 public:
  // The tokens serve to report errors.
  Symbols(Kernel& kernel, const Tokens& tokens);

  void open_scope() { scopes.emplace_back(); }
  bool close_scope();  // returns whether any is still open

  // A count declares the registers name0 to name(count − 1); zero declares name itself.
  void declare_registers(std::string_view name, Type type, u32 count);
  void declare_shared(std::string_view name, u64 bytes);

  // Returns the register, literal or address of a shared variable that a word stands for.
  Operand resolve(std::string_view word, bool negative, const Slot& slot);

 private:
  struct Register {
    Type type;
    u32 place;
  };
  struct Declaration {
    Type type;
    u32 count;
    std::map<u64, u32> places = {};  // of the registers that are used, by number
  };

  Register find_register(std::string_view name);
  u64 literal(std::string_view word, Type type) const;
  Operand constant(u64 bits, u32 bytes);
  u32 reserve(u32 bytes);

  Kernel& kernel;
  const Tokens& tokens;
  std::vector<std::map<std::string_view, Declaration>> scopes;
  std::map<std::string_view, u64> shared;
  std::map<u64, u32> constants[sizeof(u64) + 1];  // by size and value
};

}  // namespace standin
