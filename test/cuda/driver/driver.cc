// Settings, devices and contexts.
#include <unistd.h>

#include <cstdio>
#include <cstdlib>
#include <cstring>

#include "state.h"

namespace standin {

std::mutex mutex;
Settings settings;
std::map<std::string, long long> counters;
thread_local CUcontext current;

namespace {

bool started;
std::string last_refusal;
std::list<CUctx_st> contexts;  // the destroyed too, so that using one is noticed

bool set(const std::string& key, const std::string& value) {
  const std::map<std::string, long long*> numbers = {
      {"devices", &settings.devices}, {"memory", &settings.memory},
      {"driver", &settings.driver},   {"capability", &settings.capability},
      {"seed", &settings.seed},       {"tail", &settings.tail},
      {"at", &settings.fail_at},      {"code", &settings.fail_code},
      {"sample", &settings.sample},   {"watchdog", &settings.watchdog},
      {"clock", &settings.clock}};
  if (key == "fail" || key == "log" || key == "sampled") {
    (key == "fail" ? settings.fail : key == "log" ? settings.log : settings.sampled) = value;
    return true;
  }
  char* end;
  const auto number = numbers.find(key);
  if (number == numbers.end() || value.empty()) return false;
  *number->second = strtoll(value.c_str(), &end, 10);
  return *end == 0;
}

// Replaces the settings by "key=value,key=value".
void configure(const std::string& text) {
  settings = {};
  for (size_t start = 0; start < text.size();) {
    const std::string item = text.substr(start, text.find(',', start) - start);
    const size_t equals = item.find('=');
    if (equals == item.npos || !set(item.substr(0, equals), item.substr(equals + 1))) {
      fprintf(stderr, "stand-in driver: bad setting %s\n", item.c_str());
      _exit(3);
    }
    start += item.size() + 1;
  }
}

bool exists(CUdevice device) { return device >= 0 && device < settings.devices; }

}  // namespace

CUresult refuse(CUresult code, const std::string& why) {
  fprintf(stderr, "stand-in driver: %s\n", why.c_str());
  counters["refusals"]++;
  last_refusal = why;
  return code;
}

CUresult admit(const char* call, bool needs_context) {
  if (!started) return refuse(CUDA_ERROR_NOT_INITIALIZED, std::string(call) + " before cuInit");
  const std::string name(call, strcspn(call, "_"));  // without _v2
  counters["calls"]++;
  counters[name]++;
  if ((settings.fail == name || settings.fail == "any") && --settings.fail_at == 0) {
    counters["injected"]++;
    counters["injected " + name]++;
    return CUresult(settings.fail_code);
  }
  if (!needs_context) return CUDA_SUCCESS;
  if (!current || !current->alive)
    return refuse(CUDA_ERROR_INVALID_CONTEXT, name + " on a thread with no context");
  return current->fault;
}

}  // namespace standin

using namespace standin;

// Replaces the settings, and zeroes the counters.
EXPORT void standin_configure(const char* text) {
  const std::lock_guard<std::mutex> lock(mutex);
  configure(text);
  counters.clear();
  last_refusal.clear();
  zero_counts();
}

// Returns why the driver last refused a call or stopped a kernel. The caller frees it.
EXPORT char* standin_refusal() {
  const std::lock_guard<std::mutex> lock(mutex);
  return strdup(last_refusal.c_str());
}

EXPORT long long standin_counter(const char* name) {
  const std::lock_guard<std::mutex> lock(mutex);
  return counters[name];
}

EXPORT CUresult cuInit(unsigned flags) {
  const std::lock_guard<std::mutex> lock(mutex);
  const char* text = getenv("CENLMC_STANDIN");
  if (!text) return refuse(CUDA_ERROR_NO_DEVICE, "this library is for tests, and CENLMC_STANDIN is not set");
  if (flags != 0) return CUDA_ERROR_INVALID_VALUE;
  if (!started) {
    configure(text);
    started = true;
  }
  if (const CUresult error = admit(__func__, false)) return error;
  return settings.devices > 0 ? CUDA_SUCCESS : CUDA_ERROR_NO_DEVICE;
}

EXPORT CUresult cuDriverGetVersion(int* version) {
  const std::lock_guard<std::mutex> lock(mutex);
  *version = settings.driver;
  return CUDA_SUCCESS;
}

EXPORT CUresult cuDeviceGetCount(int* count) {
  ENTER();
  *count = settings.devices;
  return CUDA_SUCCESS;
}

EXPORT CUresult cuDeviceGet(CUdevice* device, int ordinal) {
  ENTER();
  *device = ordinal;
  return exists(ordinal) ? CUDA_SUCCESS : CUDA_ERROR_INVALID_DEVICE;
}

EXPORT CUresult cuDeviceGetName(char* name, int size, CUdevice device) {
  ENTER();
  snprintf(name, size, "stand-in, not a GPU");
  return exists(device) ? CUDA_SUCCESS : CUDA_ERROR_INVALID_DEVICE;
}

EXPORT CUresult cuDeviceTotalMem(size_t* bytes, CUdevice device) {
  ENTER();
  *bytes = settings.memory;
  return exists(device) ? CUDA_SUCCESS : CUDA_ERROR_INVALID_DEVICE;
}

EXPORT CUresult cuDeviceGetAttribute(int* value, CUdevice_attribute which, CUdevice device) {
  ENTER();
  if (which == CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MAJOR) {
    *value = settings.capability / 10;
  } else if (which == CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MINOR) {
    *value = settings.capability % 10;
  } else if (which == CU_DEVICE_ATTRIBUTE_MULTIPROCESSOR_COUNT) {
    *value = 1;
  } else {
    return refuse(CUDA_ERROR_NOT_SUPPORTED, "attribute " + std::to_string(which) + " is not implemented");
  }
  return exists(device) ? CUDA_SUCCESS : CUDA_ERROR_INVALID_DEVICE;
}

EXPORT CUresult cuCtxCreate(CUcontext* context, unsigned flags, CUdevice device) {
  ENTER();
  if (!exists(device)) return CUDA_ERROR_INVALID_DEVICE;
  if (flags & ~CU_CTX_SCHED_MASK) return CUDA_ERROR_INVALID_VALUE;
  *context = current = &contexts.emplace_back(CUctx_st{device, new_address_space(), Clock(settings.clock)});
  counters["contexts"]++;
  counters["device " + std::to_string(device)]++;
  return CUDA_SUCCESS;
}

EXPORT CUresult cuCtxSetCurrent(CUcontext context) {
  ENTER();
  if (context && !context->alive) return refuse(CUDA_ERROR_INVALID_CONTEXT, "the context was destroyed");
  current = context;
  return CUDA_SUCCESS;
}

EXPORT CUresult cuCtxSynchronize() {
  ENTER_CONTEXT();
  return CUDA_SUCCESS;
}

EXPORT CUresult cuCtxDestroy(CUcontext context) {
  ENTER();
  if (!context || !context->alive) return refuse(CUDA_ERROR_INVALID_CONTEXT, "no context to destroy");
  long long leaked = 0;
  for (Region& region : context->memory.regions) {
    leaked += region.size;
    release(context, region);
  }
  // After a fault, destroying the context is the only way to free its memory.
  if (!context->fault) counters["leaked"] += leaked;
  if (FILE* log = settings.log.empty() ? nullptr : fopen(settings.log.c_str(), "a")) {
    fprintf(log, "pid=%d device=%d launches=%lld leaked=%lld\n", getpid(), context->device, context->launches,
            leaked);
    fclose(log);
  }
  context->alive = false;
  context->modules.clear();
  counters["contexts"]--;
  if (current == context) current = nullptr;
  return CUDA_SUCCESS;
}
