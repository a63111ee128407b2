// The stand-in's state, and the checks that every driver call goes through.
// ../README.md describes the stand-in and its settings.
#pragma once

#include <cuda.h>

#include <list>
#include <map>
#include <mutex>
#include <string>

#include "abi.h"

#define EXPORT extern "C" __attribute__((visibility("default")))

struct CUfunc_st {
  std::string name, kinds;
  unsigned max_threads;
  standin::Entry entry;
};

struct CUmod_st {
  std::map<std::string, CUfunc_st> functions;
};

struct CUctx_st {
  CUdevice device;
  bool alive = true;
  CUresult fault = CUDA_SUCCESS;  // of a kernel; every later call returns it
  std::list<CUmod_st> modules = {};
  std::map<CUdeviceptr, size_t> allocations = {};
  long long launches = 0;
};

namespace standin {

struct Settings {
  long long devices = 1, memory = 8LL << 30, driver = 12000, capability = 70, seed = 1;
  long long tail = 0;  // if not zero, only this many blocks run, at the end of each grid
  long long fail_at = 1, fail_code = CUDA_ERROR_UNKNOWN;
  std::string fail, log;
};

extern std::mutex mutex;  // guards everything here
extern Settings settings;
extern std::map<std::string, long long> counters;
extern thread_local CUcontext current;

// Counts a call, and returns the error that it is to fail with, if any.
CUresult admit(const char* call, bool needs_context);

// Prints why a call is wrong, and returns the code.
CUresult refuse(CUresult code, const std::string& why);

// Whether these bytes lie within one allocation of the current context.
bool allocated(CUdeviceptr start, size_t size);
void release(CUcontext context, CUdeviceptr start);

}  // namespace standin

#define ENTER_AS(needs_context)                           \
  const std::lock_guard<std::mutex> lock(standin::mutex); \
  if (const CUresult error = standin::admit(__func__, needs_context)) return error
#define ENTER() ENTER_AS(false)
#define ENTER_CONTEXT() ENTER_AS(true)
