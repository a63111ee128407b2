// The library that a CUDA build links in place of the driver.
//
// gorgonia.org/cu links against libcuda, calls cuInit before main, and exits if
// that fails. Here cuInit does nothing, and the first other call opens and starts
// the real driver. So the command runs where there is none, and pays for it only
// when it uses a GPU. With no driver, calls return CUDA_ERROR_FILE_NOT_FOUND.
#include <cuda.h>
#include <dlfcn.h>
#include <pthread.h>

static void* driver;
static CUresult started = CUDA_ERROR_FILE_NOT_FOUND;
static pthread_once_t once = PTHREAD_ONCE_INIT;

static void open_driver(void) {
  driver = dlopen("libcuda.so.1", RTLD_NOW | RTLD_LOCAL);
  CUresult (*init)(unsigned) = driver ? dlsym(driver, "cuInit") : NULL;
  if (init) started = init(0);
}

CUresult cuInit(unsigned flags) { return flags == 0 ? CUDA_SUCCESS : CUDA_ERROR_INVALID_VALUE; }

// The version is known even where the driver fails to start.
CUresult cuDriverGetVersion(int* version) {
  pthread_once(&once, open_driver);
  CUresult (*call)(int*) = driver ? dlsym(driver, "cuDriverGetVersion") : NULL;
  return call ? call(version) : CUDA_ERROR_FILE_NOT_FOUND;
}

// cuda.h renames many calls to a version such as cuMemAlloc_v2, and that is the name to look up.
#define QUOTE(name) #name
#define FORWARD(name, parameters, arguments)                         \
  CUresult name parameters {                                         \
    static _Atomic(__typeof__(name)*) call;                          \
    pthread_once(&once, open_driver);                                \
    if (started != CUDA_SUCCESS) return started;                     \
    if (!call) call = (__typeof__(name)*)dlsym(driver, QUOTE(name)); \
    return call ? (*call)arguments : CUDA_ERROR_NOT_FOUND;           \
  }

FORWARD(cuDeviceGetCount, (int* count), (count))
FORWARD(cuDeviceGet, (CUdevice * device, int ordinal), (device, ordinal))
FORWARD(cuDeviceGetName, (char* name, int size, CUdevice device), (name, size, device))
FORWARD(cuDeviceTotalMem, (size_t* bytes, CUdevice device), (bytes, device))
FORWARD(cuDeviceGetAttribute, (int* value, CUdevice_attribute which, CUdevice device), (value, which, device))
FORWARD(cuCtxCreate, (CUcontext * context, unsigned flags, CUdevice device), (context, flags, device))
FORWARD(cuCtxDestroy, (CUcontext context), (context))
FORWARD(cuCtxSetCurrent, (CUcontext context), (context))
FORWARD(cuCtxSynchronize, (void), ())
FORWARD(cuModuleLoadDataEx,
        (CUmodule * module, const void* image, unsigned n, CUjit_option* options, void** values),
        (module, image, n, options, values))
FORWARD(cuModuleGetFunction, (CUfunction * function, CUmodule module, const char* name),
        (function, module, name))
FORWARD(cuMemGetInfo, (size_t* available, size_t* total), (available, total))
FORWARD(cuMemAlloc, (CUdeviceptr * start, size_t size), (start, size))
FORWARD(cuMemFree, (CUdeviceptr start), (start))
FORWARD(cuMemcpyHtoD, (CUdeviceptr to, const void* from, size_t size), (to, from, size))
FORWARD(cuMemcpyDtoH, (void* to, CUdeviceptr from, size_t size), (to, from, size))
FORWARD(cuLaunchKernel,
        (CUfunction function, unsigned gx, unsigned gy, unsigned gz, unsigned bx, unsigned by, unsigned bz,
         unsigned shared, CUstream stream, void** parameters, void** extra),
        (function, gx, gy, gz, bx, by, bz, shared, stream, parameters, extra))
