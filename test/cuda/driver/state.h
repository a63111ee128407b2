// The stand-in's state, and the checks that every driver call goes through.
// ../README.md describes the stand-in and its settings.
#pragma once

#include <cuda.h>

#include <list>
#include <map>
#include <mutex>
#include <string>

#include "machine/grid.h"

#define EXPORT extern "C" __attribute__((visibility("default")))

struct CUfunc_st {
  standin::Kernel* kernel;
};

struct CUmod_st {
  std::map<std::string, CUfunc_st> functions;
};

struct CUctx_st {
  CUdevice device;
  standin::Space memory;
  standin::Clock clock;
  bool alive = true;
  CUresult fault = CUDA_SUCCESS;  // of a kernel; every later call returns it
  std::list<CUmod_st> modules = {};
  long long launches = 0;
};

namespace standin {

struct Settings {
  long long devices = 1, memory = 8LL << 30, driver = 12000, capability = 70, seed = 1;
  long long tail = 0;    // if not zero, only this many blocks run, at the end of each grid
  long long sample = 1;  // one block in this many runs, of the kernels that have `sampled` in their name
  long long watchdog = 1 << 24, clock = 0;
  long long fail_at = 1, fail_code = CUDA_ERROR_UNKNOWN;
  std::string fail, log, sampled;
};

extern std::mutex mutex;  // guards everything here
extern Settings settings;
extern std::map<std::string, long long> counters;
extern thread_local CUcontext current;

// Counts a call, and returns the error that it is to fail with, if any.
CUresult admit(const char* call, bool needs_context);

// Prints why a call is wrong, and returns the code.
CUresult refuse(CUresult code, const std::string& why);

// Where the host keeps these bytes, or null unless they lie within one allocation of the current context.
u8* on_device(CUdeviceptr start, size_t size);
Space new_address_space();
void release(CUcontext context, Region& region);

// Forgets every access so far. That is harmless between launches.
void restart_clock(CUcontext context);

// Zeroes the counts of every instruction.
void zero_counts();

}  // namespace standin

#define ENTER_AS(needs_context)                           \
  const std::lock_guard<std::mutex> lock(standin::mutex); \
  if (const CUresult error = standin::admit(__func__, needs_context)) return error
#define ENTER() ENTER_AS(false)
#define ENTER_CONTEXT() ENTER_AS(true)
