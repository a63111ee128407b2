// Modules: loading their PTX, and reporting what their instructions have done.
#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <cstring>

#include "state.h"

namespace standin {

namespace {

// Every text is decoded once, and its counts are summed over all contexts.
std::map<std::string, std::vector<Kernel>, std::less<>> decoded;

std::vector<Kernel>& decode(std::string_view ptx) {
  auto found = decoded.find(ptx);
  if (found == decoded.end()) found = decoded.emplace(ptx, parse(ptx)).first;
  return found->second;
}

std::string read_file(const char* path) {
  FILE* file = fopen(path, "r");
  if (!file) throw BadPTX{std::string("cannot read ") + path};
  std::string text;
  for (int c; (c = getc_unlocked(file)) != EOF;) text += char(c);
  fclose(file);
  return text;
}

// The file that CENLMC_STANDIN_MUTANT names takes the place of the module that was made from the
// same source. The first line says which that is, and ends with a digest after the semicolon.
std::string_view mutated(std::string_view ptx) {
  static const char* const path = getenv("CENLMC_STANDIN_MUTANT");
  static const std::string mutant = path ? read_file(path) : "";
  return path && mutant.starts_with(ptx.substr(0, ptx.find(';'))) ? mutant : ptx;
}

CUresult load(CUmod_st& module, const char* ptx, std::string& log) {
  int major, minor, target;
  const char* header = strstr(ptx, "\n.version ");
  if (!header || sscanf(header, " .version %d.%d .target sm_%d", &major, &minor, &target) != 3) {
    log = "not PTX";
    return CUDA_ERROR_INVALID_IMAGE;
  }
  // PTX 8.0 came with CUDA 12.0, and 9.0 with 13.0.
  if ((major + 4) * 1000 + minor * 10 > settings.driver) return CUDA_ERROR_UNSUPPORTED_PTX_VERSION;
  try {
    if (target > settings.capability) throw BadPTX{"the target is newer than the device"};
    for (Kernel& kernel : decode(mutated(ptx))) module.functions[kernel.name] = {&kernel};
    return CUDA_SUCCESS;
  } catch (const BadPTX& bad) {
    log = bad.reason;
    return CUDA_ERROR_INVALID_PTX;
  }
}

}  // namespace

void zero_counts() {
  for (auto& [text, kernels] : decoded) {
    for (Kernel& kernel : kernels) {
      for (size_t at = 0; at < kernel.code.size(); at++) {
        kernel.sources[at].ran_before |= kernel.code[at].counts.lanes > 0;
        kernel.code[at].counts = {};
      }
    }
  }
}

}  // namespace standin

using namespace standin;

// Returns a line for each instruction of a module, or else why it cannot be loaded. The caller frees it.
EXPORT char* standin_profile(const char* ptx) {
  const std::lock_guard<std::mutex> lock(mutex);
  std::string text;
  try {
    for (const Kernel& kernel : decode(ptx)) {
      for (size_t at = 0; at < kernel.code.size(); at++) {
        const auto [runs, lanes, lines] = kernel.code[at].counts;
        const Source& source = kernel.sources[at];
        text += kernel.name + " " + source.mnemonic;
        for (const u64 number : {u64(source.line), runs, lanes, lines, u64(source.ran_before || lanes > 0)}) {
          text += " " + std::to_string(number);
        }
        text += "\n";
      }
    }
  } catch (const BadPTX& bad) {
    text = bad.reason;
  }
  return strdup(text.c_str());
}

EXPORT CUresult cuModuleLoadDataEx(CUmodule* module, const void* image, unsigned count, CUjit_option* options,
                                   void** values) {
  ENTER_CONTEXT();
  CUmod_st parsed;
  std::string log;
  const CUresult result = load(parsed, static_cast<const char*>(image), log);
  const auto option = [&](CUjit_option which) {
    const size_t at = std::find(options, options + count, which) - options;
    return at < count ? values[at] : nullptr;
  };
  if (void* buffer = option(CU_JIT_ERROR_LOG_BUFFER)) {
    snprintf(static_cast<char*>(buffer), size_t(option(CU_JIT_ERROR_LOG_BUFFER_SIZE_BYTES)), "%s",
             log.c_str());
  }
  if (result == CUDA_SUCCESS) *module = &current->modules.emplace_back(std::move(parsed));
  return result;
}

EXPORT CUresult cuModuleGetFunction(CUfunction* function, CUmodule module, const char* name) {
  ENTER_CONTEXT();
  for (CUmod_st& own : current->modules) {
    if (&own != module) continue;
    if (!own.functions.count(name)) return CUDA_ERROR_NOT_FOUND;
    *function = &own.functions[name];
    return CUDA_SUCCESS;
  }
  return refuse(CUDA_ERROR_INVALID_HANDLE, "a module of another context");
}
