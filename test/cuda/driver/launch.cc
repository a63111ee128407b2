// Checks a launch, chooses the blocks to run, and hands them to the interpreter.
#include <algorithm>
#include <cstring>

#include "state.h"

namespace standin {

namespace {

bool loaded(CUfunction function) {
  for (const CUmod_st& module : current->modules) {
    for (const auto& entry : module.functions) {
      if (&entry.second == function) return true;
    }
  }
  return false;
}

// Returns what an argument should have been, or null if it suits its parameter.
const char* mismatch(Parameter parameter, u64 argument) {
  if (parameter == Parameter::UNKNOWN || argument == 0) return nullptr;
  if (parameter == Parameter::POINTER) return on_device(argument, 1) ? nullptr : "device memory";
  return on_device(argument, 1) ? "a number" : nullptr;
}

// Every launch of one size has the same sample, so a search that pauses can resume.
std::vector<u32> blocks_to_run(const Kernel& kernel, long long blocks) {
  const long long first = settings.tail ? std::max(0LL, blocks - settings.tail) : 0;
  const bool sampled = settings.sample > 1 && kernel.name.find(settings.sampled) != std::string::npos;
  const long long step = sampled ? std::min(settings.sample, blocks - first) : 1;
  std::vector<u32> chosen;
  for (long long block = first + step / 2; block < blocks; block += step) chosen.push_back(block);
  return chosen;
}

}  // namespace

}  // namespace standin

using namespace standin;

EXPORT CUresult cuLaunchKernel(CUfunction function, unsigned blocks, unsigned grid_y, unsigned grid_z,
                               unsigned threads, unsigned block_y, unsigned block_z, unsigned shared,
                               CUstream stream, void** parameters, void** extra) {
  ENTER_CONTEXT();
  if (!loaded(function)) return refuse(CUDA_ERROR_INVALID_HANDLE, "a kernel of another context");
  Kernel& kernel = *function->kernel;
  const std::string& name = kernel.name;
  if (blocks == 0 || blocks > 0x7fffffff || threads == 0 || threads > kernel.max_threads) {
    return refuse(CUDA_ERROR_INVALID_VALUE, name + ": the launch is past the limits");
  }
  if (grid_y != 1 || grid_z != 1 || block_y != 1 || block_z != 1 || threads % WARP || shared || stream ||
      extra) {
    return refuse(CUDA_ERROR_NOT_SUPPORTED, name + ": only 1-D grids of whole warps are implemented");
  }
  std::vector<u64> arguments(kernel.parameters.size());
  for (size_t i = 0; i < arguments.size(); i++) {
    memcpy(&arguments[i], parameters[i], sizeof(u64));
    if (const char* wanted = mismatch(kernel.parameters[i], arguments[i])) {
      return refuse(CUDA_ERROR_INVALID_VALUE,
                    name + ": argument " + std::to_string(i) + " must be " + wanted);
    }
  }
  const std::vector<u32> chosen = blocks_to_run(kernel, blocks);
  current->launches++;
  counters[name]++;
  counters["blocks " + name] += blocks;
  counters["blocks run " + name] += chosen.size();

  if (current->clock.half_spent()) restart_clock(current);
  const Grid grid = {kernel, arguments.data(), current->memory,       current->clock,
                     blocks, threads,          u64(settings.watchdog)};
  try {
    run_blocks(grid, chosen, u64(settings.seed) << 32 | u64(counters["calls"]));
  } catch (const Fault& fault) {
    // As on a card, a fault is returned by the calls that follow, not by the launch.
    current->fault = refuse(CUresult(fault.code), name + ": " + fault.reason);
  }
  return CUDA_SUCCESS;
}
