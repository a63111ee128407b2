// Cuts PTX into words and marks.
#pragma once

#include <algorithm>
#include <cctype>
#include <charconv>

#include "ptx/kernel.h"

namespace standin {

// A word is a name, a number, a directive or a whole mnemonic, such as ld.global.f64.
inline bool in_word(unsigned char c) { return isalnum(c) || c == '_' || c == '.' || c == '$' || c == '%'; }

inline bool read_number(std::string_view text, u64& value, int base = 10) {
  const auto [end, error] = std::from_chars(text.begin(), text.end(), value, base);
  return error == std::errc() && end == text.end();
}

class Tokens {
 public:
  explicit Tokens(std::string_view text) : rest(text) { advance(); }

  bool done() const { return ahead.empty(); }
  std::string_view peek() const { return ahead; }
  unsigned line() const { return last_line; }  // of the token that was taken last

  std::string_view next() {
    if (done()) fail("the text ends early");
    const std::string_view token = ahead;
    last_line = line_ahead;
    advance();
    return token;
  }

  bool accept(std::string_view token) { return ahead == token && !next().empty(); }

  void expect(std::string_view token) {
    if (next() != token) fail("expected", token);
  }

  u32 count() {
    u64 value = 0;
    if (!read_number(next(), value) || value > INT32_MAX) fail("expected a number");
    return value;
  }

  void skip_past(std::string_view token) {
    while (next() != token) {
    }
  }

  [[noreturn]] void fail(const char* what, std::string_view which = "") const {
    throw BadPTX{"line " + std::to_string(last_line) + ": " + what + " " + std::string(which)};
  }

 private:
  void advance() {
    while (!rest.empty() && (isspace(u8(rest[0])) || rest.starts_with("//"))) {
      line_ahead += rest[0] == '\n';
      rest.remove_prefix(rest[0] == '/' ? std::min(rest.find('\n'), rest.size()) : 1);
    }
    const size_t word = std::find_if_not(rest.begin(), rest.end(), in_word) - rest.begin();
    ahead = rest.substr(0, std::max<size_t>(word, 1));
    rest.remove_prefix(ahead.size());
  }

  std::string_view rest, ahead;
  unsigned last_line = 1, line_ahead = 1;
};

}  // namespace standin
