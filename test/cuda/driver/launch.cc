// Modules and launches. The PTX is read only for its entries and their
// parameters; what runs is the same source, compiled for the host.
#include <algorithm>
#include <cstdio>
#include <cstring>
#include <string_view>
#include <vector>

#include "grid.h"
#include "state.h"

namespace standin {

namespace {

std::map<std::string, CUfunc_st>& compiled() {
  static std::map<std::string, CUfunc_st> kernels;
  return kernels;
}

// Adds the entry whose declaration starts the text, or returns what is wrong with it.
std::string add_entry(CUmod_st& module, std::string_view text) {
  const std::string declaration(text.substr(0, text.find('{')));
  const std::string name = declaration.substr(0, declaration.find('('));
  if (!compiled().count(name)) return name + " is not compiled into the stand-in";
  CUfunc_st function = compiled()[name];

  std::string declared, expected;
  for (size_t at = 0; (at = declaration.find(".param ", at)) != declaration.npos; at++) {
    declared += declaration.substr(at + strlen(".param "), 4);
  }
  for (const char kind : function.kinds) expected += kind == 'f' ? ".f64" : ".u64";
  if (declared != expected) return name + " has other parameters in its PTX than in its source";
  if (const char* bound = strstr(declaration.c_str(), ".maxntid"))
    sscanf(bound, ".maxntid %u", &function.max_threads);
  module.functions[name] = function;
  return "";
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
  if (target > settings.capability) log = "the target is newer than the device";
  for (const char* at = ptx; log.empty() && (at = strstr(at, ".entry "));) {
    at += strlen(".entry ");
    log = add_entry(module, at);
  }
  return log.empty() ? CUDA_SUCCESS : CUDA_ERROR_INVALID_PTX;
}

bool loaded(CUfunction function) {
  for (const CUmod_st& module : current->modules) {
    for (const auto& entry : module.functions) {
      if (&entry.second == function) return true;
    }
  }
  return false;
}

}  // namespace

bool register_kernel(const char* name, const char* kinds, Entry entry) {
  return compiled().insert({name, {name, kinds, 1024, entry}}).second;
}

}  // namespace standin

using namespace standin;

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

EXPORT CUresult cuLaunchKernel(CUfunction function, unsigned blocks, unsigned grid_y, unsigned grid_z,
                               unsigned threads, unsigned block_y, unsigned block_z, unsigned shared,
                               CUstream stream, void** parameters, void** extra) {
  ENTER_CONTEXT();
  if (!loaded(function)) return refuse(CUDA_ERROR_INVALID_HANDLE, "a kernel of another context");
  const std::string& name = function->name;
  if (blocks == 0 || blocks > 0x7fffffff || threads == 0 || threads > function->max_threads) {
    return refuse(CUDA_ERROR_INVALID_VALUE, name + ": the launch is past the limits");
  }
  if (grid_y != 1 || grid_z != 1 || block_y != 1 || block_z != 1 || threads % 32 || shared || stream ||
      extra) {
    return refuse(CUDA_ERROR_NOT_SUPPORTED, name + ": only 1-D grids of whole warps are implemented");
  }
  std::vector<Word> arguments(function->kinds.size());
  for (size_t i = 0; i < arguments.size(); i++) {
    memcpy(&arguments[i], parameters[i], sizeof(Word));
    if (arguments[i] != 0 && (function->kinds[i] == 'p') != allocated(arguments[i], 1)) {
      return refuse(CUDA_ERROR_INVALID_VALUE, name + ": argument " + std::to_string(i) + " must be " +
                                                  (function->kinds[i] == 'p' ? "device memory" : "a number"));
    }
  }
  current->launches++;
  counters[name]++;

  // As on a card, a fault is returned by the calls that follow, not by the launch.
  const unsigned first_block = settings.tail ? std::max(0LL, blocks - settings.tail) : 0;
  const Word seed = Word(settings.seed) << 32 | Word(counters["calls"]);
  const Fault fault = run_grid({function->entry, arguments.data(), blocks, threads, first_block, seed});
  if (fault.code) current->fault = refuse(CUresult(fault.code), name + ": " + fault.reason);
  return CUDA_SUCCESS;
}
