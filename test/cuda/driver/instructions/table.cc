#include "instructions/table.h"

#include <map>

namespace standin {

namespace {

std::map<std::string, Form> forms;

// Warp::run carries these out itself.
void define_control() {
  define("bra _", {}, nullptr, {{Slot::LABEL}}, Flow::BRANCH);
  define("bra.uni _", {}, nullptr, {{Slot::LABEL}}, Flow::UNIFORM_BRANCH);
  define("ret ", {}, nullptr, {}, Flow::BRANCH);
  define("bar.sync _", {}, nullptr, {value<u32>()}, Flow::BARRIER);
}

}  // namespace

const Form* find_form(const std::string& pattern) {
  if (forms.empty()) {
    define_control();
    define_integers();
    define_floats();
    define_moves();
    define_memory();
    define_collectives();
  }
  const auto found = forms.find(pattern);
  return found == forms.end() ? nullptr : &found->second;
}

void define(const char* pattern, std::initializer_list<const char*> names, const Form& form) {
  std::string text = pattern;
  for (const char* name : names) text.replace(text.find('?'), 1, name);
  forms[text] = form;
}

void define(const char* pattern, std::initializer_list<const char*> names, Handler run,
            std::initializer_list<Slot> slots, Flow flow) {
  define(pattern, names, {run, slots, flow});
}

const char* type_name(char letter, unsigned bytes) {
  static constexpr const char* NAMES[][4] = {{"b8", "b16", "b32", "b64"},
                                             {"s8", "s16", "s32", "s64"},
                                             {"u8", "u16", "u32", "u64"},
                                             {"f8", "f16", "f32", "f64"}};
  return NAMES[std::string_view("bsuf").find(letter)][std::countr_zero(bytes)];
}

}  // namespace standin
