// Tells a kernel's pointers from its integers, so that a launch can check its arguments.
//
// A parameter is followed through the instructions that keep a pointer a pointer.
// It is one if it then serves as an address, and an integer if it enters other
// arithmetic. One that does both, or neither, is left unchecked.
#include "ptx/kernel.h"

namespace standin {

namespace {

bool is_one_of(const Source& source, std::initializer_list<std::string_view> prefixes) {
  for (const std::string_view prefix : prefixes) {
    if (source.mnemonic.starts_with(prefix)) return true;
  }
  return false;
}

Parameter classify(const Kernel& kernel, s32 index) {
  std::vector<bool> derived(kernel.registers.size());  // by a register's place
  bool addresses = false, computes = false;
  for (bool grew = true; grew;) {
    grew = false;
    for (size_t at = 0; at < kernel.code.size(); at++) {
      const Instruction& in = kernel.code[at];
      const Source& source = kernel.sources[at];
      bool passes_on = false;
      for (size_t i = 0; i < source.form->slots.size(); i++) {
        const Slot::Role role = source.form->slots[i].role;
        if (role == Slot::PARAMETER) passes_on = in.number == index;
        if (role == Slot::RESULT || !derived[in.operands[i].place]) continue;
        if (role == Slot::ADDRESS) {
          addresses = true;
        } else if (is_one_of(source, {"mov.", "add.", "selp.", "cvta."})) {
          passes_on = true;
        } else if (!is_one_of(source, {"setp.eq.", "setp.ne.", "st."})) {
          computes = true;
        }
      }
      if (passes_on && !derived[in.operands[0].place]) derived[in.operands[0].place] = grew = true;
    }
  }
  if (addresses == computes) return Parameter::UNKNOWN;
  return addresses ? Parameter::POINTER : Parameter::INTEGER;
}

}  // namespace

void classify_parameters(Kernel& kernel) {
  for (size_t index = 0; index < kernel.parameters.size(); index++) {
    if (kernel.parameters[index] != Parameter::FLOAT) kernel.parameters[index] = classify(kernel, index);
  }
}

}  // namespace standin
