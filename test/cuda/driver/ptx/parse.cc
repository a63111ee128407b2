// Reads the entries of a module. Whatever is not understood is refused here, even
// if it would never run.
#include "instructions/table.h"
#include "ptx/symbols.h"

namespace standin {

namespace {

Type read_type(Tokens& tokens) {
  const std::string_view name = tokens.next();
  if (name == ".pred") return TYPE<Predicate>;
  u64 bits = 0;
  if (name.find_first_of("bsuf") != 1 || !read_number(name.substr(2), bits) ||
      (bits != 8 && bits != 16 && bits != 32 && bits != 64)) {
    tokens.fail("unknown type", name);
  }
  return {name[1] == 'f' ? Type::FLOAT : Type::INTEGER, u8(bits / 8)};
}

class EntryParser {
 public:
  EntryParser(Tokens& tokens, Kernel& kernel) : tokens(tokens), kernel(kernel), symbols(kernel, tokens) {}

  void read() {
    read_heading();
    for (bool open = true; open;) {
      const std::string_view token = tokens.next();
      if (token == "{") {
        symbols.open_scope();
      } else if (token == "}") {
        open = symbols.close_scope();
      } else if (token[0] == '.') {
        read_declaration(token);
      } else if (tokens.accept(":")) {
        if (!labels.emplace(token, kernel.code.size()).second) tokens.fail("declared twice:", token);
      } else {
        read_instruction(token);
      }
    }
    labels[END] = kernel.code.size();
    for (const auto& [at, label] : branches) {
      if (!labels.count(label)) tokens.fail("unknown label", label);
      kernel.code[at].number = labels[label];
    }
  }

 private:
  static constexpr std::string_view END = "";  // the label that ret branches to

  struct Word {
    std::string_view text;
    bool negative;
  };

  void read_heading() {
    kernel.name = tokens.next();
    tokens.expect("(");
    while (!tokens.accept(")")) {
      if (!parameters.empty()) tokens.expect(",");
      tokens.expect(".param");
      const Type type = read_type(tokens);
      if (type.bytes != 8) tokens.fail("a parameter is not 8 bytes in", kernel.name);
      parameters[tokens.next()] = kernel.parameters.size();
      kernel.parameters.push_back(type.kind == Type::FLOAT ? Parameter::FLOAT : Parameter::UNKNOWN);
    }
    if (tokens.accept(".maxntid")) kernel.max_threads = std::min(kernel.max_threads, tokens.count());
    while (tokens.accept(",")) tokens.expect("1");
    if (tokens.accept(".minnctapersm")) tokens.count();
    tokens.expect("{");
  }

  void read_declaration(std::string_view directive) {
    if (directive == ".pragma") return tokens.skip_past(";");
    if (directive != ".reg" && directive != ".shared") tokens.fail("unknown directive", directive);
    if (tokens.accept(".align")) tokens.count();
    const Type type = read_type(tokens);
    do {
      const std::string_view name = tokens.next();
      if (directive == ".reg") {
        symbols.declare_registers(name, type, read_count("<", ">"));
      } else {
        symbols.declare_shared(name, u64(type.bytes) * std::max(1u, read_count("[", "]")));
      }
    } while (tokens.accept(","));
    tokens.expect(";");
  }

  // Returns the number between two marks, or zero if they are not there.
  u32 read_count(std::string_view open, std::string_view close) {
    if (!tokens.accept(open)) return 0;
    const u32 count = tokens.count();
    tokens.expect(close);
    return count;
  }

  void read_instruction(std::string_view mnemonic) {
    Instruction in = {};
    if (mnemonic == "@") {
      in.negated = tokens.accept("!");
      in.guard = symbols.resolve(tokens.next(), false, value<Predicate>());
      mnemonic = tokens.next();
    }
    const unsigned line = tokens.line();
    std::vector<Word> words;
    const std::string pattern = std::string(mnemonic) + " " + read_operands(words, in.number);
    const Form* form = find_form(pattern);
    if (!form) tokens.fail("unknown instruction", pattern);
    in.run = form->run;
    in.flow = form->flow;
    for (size_t i = 0; i < words.size(); i++) {
      const Slot& slot = form->slots.at(i);
      if (slot.role == Slot::LABEL) {
        branches[kernel.code.size()] = words[i].text;
      } else if (slot.role == Slot::PARAMETER) {
        if (!parameters.count(words[i].text) || in.number) tokens.fail("unknown parameter", words[i].text);
        in.number = parameters[words[i].text];
      } else {
        in.operands[i] = symbols.resolve(words[i].text, words[i].negative, slot);
      }
    }
    if (in.flow == Flow::BRANCH && words.empty()) branches[kernel.code.size()] = END;
    kernel.code.push_back(in);
    kernel.sources.push_back({std::string(mnemonic), form, line});
  }

  // Returns the operands' punctuation, with _ for each word, as in "{_,_},[_]".
  std::string read_operands(std::vector<Word>& words, s32& displacement) {
    std::string shape;
    while (!tokens.accept(";")) {
      const bool negative = tokens.accept("-");
      const std::string_view token = tokens.next();
      if (in_word(token[0])) {
        words.push_back({token, negative});
        shape += '_';
      } else if (token == "+" && shape.ends_with("[_")) {
        const s32 sign = tokens.accept("-") ? -1 : 1;
        displacement = sign * s32(tokens.count());
      } else {
        shape += token;
      }
    }
    return shape;
  }

  Tokens& tokens;
  Kernel& kernel;
  Symbols symbols;
  std::map<std::string_view, u32> parameters, labels;
  std::map<u32, std::string_view> branches;
};

}  // namespace

std::vector<Kernel> parse(std::string_view ptx) {
  std::vector<Kernel> kernels;
  for (Tokens tokens(ptx); !tokens.done();) {
    const std::string_view directive = tokens.next();
    if (directive == ".version" || directive == ".target") {
      tokens.next();
    } else if (directive == ".address_size") {
      tokens.expect("64");
    } else if (directive == ".global") {
      tokens.skip_past(";");  // NVRTC declares every constexpr; to use one is an unknown operand
    } else if (directive == ".entry") {
      Kernel& kernel = kernels.emplace_back();
      EntryParser(tokens, kernel).read();
      find_rejoins(kernel.code);
      classify_parameters(kernel);
    } else if (directive != ".visible") {
      tokens.fail("unknown directive", directive);
    }
  }
  return kernels;
}

}  // namespace standin
