// Device memory. An allocation starts as garbage, and has a shadow for finding races.
#include <sys/mman.h>

#include <algorithm>
#include <cstring>

#include "state.h"

namespace standin {

namespace {

// Device addresses lie above all of the host's. Each context has its own, and never uses one twice.
constexpr unsigned OFFSET_BITS = 38;
constexpr u64 REGIONS_OF_A_CONTEXT = 1 << 12, CONTEXTS = 1 << 13;

std::map<CUdevice, size_t> used;

size_t shadow_size(size_t size) { return (size + 3) / 4 * sizeof(Shadow); }

// Returns zeros that cost nothing until they are touched, or null.
void* map_zeros(size_t size) {
  void* map = mmap(nullptr, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  return map == MAP_FAILED ? nullptr : map;
}

}  // namespace

Space new_address_space() {
  static u64 made;
  return {OFFSET_BITS, (1 + made++ % CONTEXTS) * REGIONS_OF_A_CONTEXT};
}

u8* on_device(CUdeviceptr start, size_t size) {
  const Region* region = current->memory.find(start, size);
  return region ? region->data + current->memory.offset(start) : nullptr;
}

void release(CUcontext context, Region& region) {
  if (region.data) munmap(region.data, region.size);
  if (region.shadow) munmap(region.shadow, shadow_size(region.size));
  used[context->device] -= region.size;
  region = {};
}

void restart_clock(CUcontext context) {
  for (const Region& region : context->memory.regions) {
    if (region.shadow) madvise(region.shadow, shadow_size(region.size), MADV_DONTNEED);
  }
  context->clock = Clock();
}

}  // namespace standin

using namespace standin;

EXPORT CUresult cuMemGetInfo(size_t* available, size_t* total) {
  ENTER_CONTEXT();
  *total = settings.memory;
  *available = *total - std::min(*total, used[current->device]);
  return CUDA_SUCCESS;
}

EXPORT CUresult cuMemAlloc(CUdeviceptr* start, size_t size) {
  ENTER_CONTEXT();
  if (size == 0) return refuse(CUDA_ERROR_INVALID_VALUE, "an allocation of no bytes");
  if (size >> OFFSET_BITS || used[current->device] + size > size_t(settings.memory))
    return CUDA_ERROR_OUT_OF_MEMORY;
  Region region = {static_cast<u8*>(map_zeros(size)), static_cast<Shadow*>(map_zeros(shadow_size(size))),
                   size};
  used[current->device] += size;
  if (!region.data || !region.shadow) {
    release(current, region);
    return CUDA_ERROR_OUT_OF_MEMORY;
  }
  // Where only the tail of each grid runs, untouched pages must cost nothing.
  if (!settings.tail) memset(region.data, GARBAGE, size);
  *start = current->memory.start(current->memory.regions.size());
  current->memory.regions.push_back(region);
  counters["allocated"] += size;
  return CUDA_SUCCESS;
}

EXPORT CUresult cuMemFree(CUdeviceptr start) {
  ENTER_CONTEXT();
  Region* region = current->memory.find(start, 1);
  if (!region || current->memory.offset(start) != 0) {
    return refuse(CUDA_ERROR_INVALID_VALUE, "freeing what is not allocated");
  }
  release(current, *region);
  return CUDA_SUCCESS;
}

EXPORT CUresult cuMemcpyHtoD(CUdeviceptr to, const void* from, size_t size) {
  ENTER_CONTEXT();
  u8* data = on_device(to, size);
  if (!data || on_device(CUdeviceptr(from), 1)) {
    return refuse(CUDA_ERROR_INVALID_VALUE, "a copy to the device is out of bounds");
  }
  memcpy(data, from, size);
  counters["uploaded"] += size;
  return CUDA_SUCCESS;
}

EXPORT CUresult cuMemcpyDtoH(void* to, CUdeviceptr from, size_t size) {
  ENTER_CONTEXT();
  const u8* data = on_device(from, size);
  if (!data || on_device(CUdeviceptr(to), 1)) {
    return refuse(CUDA_ERROR_INVALID_VALUE, "a copy from the device is out of bounds");
  }
  memcpy(to, data, size);
  counters["downloaded"] += size;
  return CUDA_SUCCESS;
}
