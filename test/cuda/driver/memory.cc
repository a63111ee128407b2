// Device memory. An allocation starts as garbage, and ends where unmapped pages
// begin, so that reading or writing one item too far is a fault.
#include <sanitizer/asan_interface.h>
#include <sys/mman.h>

#include <algorithm>
#include <cstring>

#include "state.h"

namespace standin {

namespace {

constexpr size_t PAGE = 4096, GUARD = 1 << 20;
constexpr unsigned char GARBAGE = 0xff;  // a NaN, or the index −1

std::map<CUdevice, size_t> used;

size_t whole_pages(size_t size) { return (size + PAGE - 1) / PAGE * PAGE; }
char* host(CUdeviceptr address) { return reinterpret_cast<char*>(address); }

}  // namespace

bool allocated(CUdeviceptr start, size_t size) {
  auto after = current->allocations.upper_bound(start);
  if (after == current->allocations.begin()) return false;
  const auto [base, length] = *--after;
  return start - base < length && size <= length - (start - base);
}

void release(CUcontext context, CUdeviceptr start) {
  const size_t size = context->allocations.extract(start).mapped();
  char* const first_page = host(start - start % PAGE);
  ASAN_UNPOISON_MEMORY_REGION(first_page, PAGE);
  if (std::any_of(first_page, host(start), [](unsigned char byte) { return byte != GARBAGE; })) {
    refuse(CUDA_ERROR_ILLEGAL_ADDRESS, "a kernel wrote before the start of an allocation");
  }
  munmap(first_page - GUARD, whole_pages(size) + 2 * GUARD);
  used[context->device] -= size;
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
  if (used[current->device] + size > size_t(settings.memory)) return CUDA_ERROR_OUT_OF_MEMORY;
  const size_t pages = whole_pages(size);
  void* map = mmap(nullptr, pages + 2 * GUARD, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  if (map == MAP_FAILED) return CUDA_ERROR_OUT_OF_MEMORY;
  char* const first_page = static_cast<char*>(map) + GUARD;
  if (mprotect(first_page, pages, PROT_READ | PROT_WRITE) != 0) return CUDA_ERROR_OUT_OF_MEMORY;
  // Where only the tail of each grid runs, untouched pages must cost nothing.
  memset(first_page, GARBAGE, settings.tail ? pages - size : pages);
  ASAN_POISON_MEMORY_REGION(first_page, pages - size);
  *start = reinterpret_cast<CUdeviceptr>(first_page + pages - size);
  current->allocations[*start] = size;
  used[current->device] += size;
  counters["allocated"] += size;
  return CUDA_SUCCESS;
}

EXPORT CUresult cuMemFree(CUdeviceptr start) {
  ENTER_CONTEXT();
  if (!current->allocations.count(start))
    return refuse(CUDA_ERROR_INVALID_VALUE, "freeing what is not allocated");
  release(current, start);
  return CUDA_SUCCESS;
}

EXPORT CUresult cuMemcpyHtoD(CUdeviceptr to, const void* from, size_t size) {
  ENTER_CONTEXT();
  if (!allocated(to, size) || allocated(CUdeviceptr(from), 1)) {
    return refuse(CUDA_ERROR_INVALID_VALUE, "a copy to the device is out of bounds");
  }
  memcpy(host(to), from, size);
  counters["uploaded"] += size;
  return CUDA_SUCCESS;
}

EXPORT CUresult cuMemcpyDtoH(void* to, CUdeviceptr from, size_t size) {
  ENTER_CONTEXT();
  if (!allocated(from, size) || allocated(CUdeviceptr(to), 1)) {
    return refuse(CUDA_ERROR_INVALID_VALUE, "a copy from the device is out of bounds");
  }
  memcpy(to, host(from), size);
  counters["downloaded"] += size;
  return CUDA_SUCCESS;
}
