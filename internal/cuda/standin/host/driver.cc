// The driver calls that fkl makes. Every other one comes from the stub, and fails.
#include "state.h"

#include <cstdio>
#include <cstring>

using namespace standin;

namespace {

size_t totalMemory() { return setting("MEMORY", 8LL << 30); }

size_t freeMemory() {
    size_t used = 0;
    for (const auto &[address, memory] : state().allocations) {
        used += memory.size();
    }
    return totalMemory() > used ? totalMemory() - used : 0;
}

std::byte *transfer(CUdeviceptr device, const void *host, size_t bytes) {
    require(host != nullptr && !onDevice(host), "a device pointer stands where a host pointer belongs");
    const Extent extent = resolve(device, 1);
    require(bytes <= extent.bytes, "a copy overruns its allocation");
    return extent.start;
}

// How many 8-byte parameters the loaded PTX declares for a kernel, or -1 if it has no such kernel.
long long declaredArguments(const std::string &name) {
    const std::string &ptx = state().module;
    size_t at = ptx.find(".entry " + name + "(");
    if (at == std::string::npos) {
        return -1;
    }
    const size_t end = ptx.find(')', at);
    long long arguments = 0;
    while ((at = ptx.find(".param .u64", at + 1)) < end) {
        arguments++;
    }
    return arguments;
}

CUcontext primaryContext() { return reinterpret_cast<CUcontext>(&state()); }
CUmodule loadedModule() { return reinterpret_cast<CUmodule>(&state().module); }

} // namespace

CUresult cuInit(unsigned flags) {
    if (setting("DEVICES", 1) == 0) {
        return CUDA_ERROR_NO_DEVICE;
    }
    state().initialised = true;
    return checked(__func__, [&] { require(flags == 0, "the flags are not 0"); });
}

CUresult cuDriverGetVersion(int *version) {
    *version = int(setting("DRIVER", CUDA_VERSION));
    return CUDA_SUCCESS;
}

CUresult cuDeviceGet(CUdevice *device, int ordinal) {
    return checked(__func__, [&] {
        require(ordinal == 0, "there is one device");
        *device = 0;
    });
}

CUresult cuDeviceGetName(char *name, int length, CUdevice /*device*/) {
    return checked(__func__, [&] { std::snprintf(name, length, "test stand-in (no GPU)"); });
}

CUresult cuDeviceGetAttribute(int *value, CUdevice_attribute attribute, CUdevice /*device*/) {
    return checked(__func__, [&] {
        const int capability = int(setting("CAPABILITY", 61));
        const bool major = attribute == CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MAJOR;
        require(major || attribute == CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MINOR,
                "unknown attribute");
        *value = major ? capability / 10 : capability % 10;
    });
}

CUresult cuDevicePrimaryCtxRetain(CUcontext *context, CUdevice /*device*/) {
    return checked(__func__, [&] {
        require(!state().retained, "the context is retained already");
        state().retained = true;
        *context = primaryContext();
    });
}

CUresult cuCtxSetCurrent(CUcontext context) {
    return checked(__func__, [&] {
        require(state().retained && context == primaryContext(), "the context is not live");
        require(state().owner == std::thread::id(), "another thread owns the context");
        state().owner = std::this_thread::get_id();
    });
}

CUresult cuDevicePrimaryCtxRelease(CUdevice /*device*/) {
    return checked(__func__, [&] {
        State &s = state();
        require(s.retained, "the context is not retained");
        const bool leaked = !s.allocations.empty() || !s.handles.empty() || !s.module.empty();
        s.retained = s.faulted = false;
        s.owner = {};
        s.allocations.clear();
        s.handles.clear();
        s.module.clear();
        require(!leaked, "memory, a handle or a module has leaked");
    });
}

CUresult cuMemGetInfo(size_t *free, size_t *total) {
    return guarded(__func__, [&] {
        *free = freeMemory();
        *total = totalMemory();
    });
}

CUresult cuMemAlloc(CUdeviceptr *address, size_t bytes) {
    bool exhausted = false;
    const CUresult result = guarded(__func__, [&] {
        require(bytes > 0, "the size is 0");
        exhausted = bytes > freeMemory() || count("allocations") == setting("FAIL_ALLOCATION", 0);
        if (exhausted) {
            return;
        }
        // All bits set is a NaN as a double and −1 as an index, so reading before writing shows.
        *address = state().nextAddress;
        state().allocations[*address].assign(bytes, std::byte{0xff});
        constexpr size_t gap = size_t{1} << 36;
        state().nextAddress += (bytes / gap + 2) * gap;
        count("live allocations");
    });
    return exhausted ? CUDA_ERROR_OUT_OF_MEMORY : result;
}

CUresult cuMemFree(CUdeviceptr address) {
    return releasing(__func__, [&] {
        require(state().allocations.erase(address) == 1, "the address starts no allocation");
        count("live allocations", -1);
    });
}

CUresult cuMemcpyHtoD(CUdeviceptr device, const void *host, size_t bytes) {
    return guarded(__func__, [&] {
        std::memcpy(transfer(device, host, bytes), host, bytes);
        count("uploads");
        count("bytes up", static_cast<long long>(bytes));
    });
}

CUresult cuMemcpyDtoH(void *host, CUdeviceptr device, size_t bytes) {
    return guarded(__func__, [&] {
        std::memcpy(host, transfer(device, host, bytes), bytes);
        count("downloads");
        count("bytes down", static_cast<long long>(bytes));
    });
}

CUresult cuModuleLoadData(CUmodule *module, const void *image) {
    return guarded(__func__, [&] {
        const std::string ptx = static_cast<const char *>(image);
        require(ptx.find(".target sm_61\n") != std::string::npos, "the image is not PTX for sm_61");
        require(state().module.empty(), "a module is loaded already");
        state().module = ptx;
        *module = loadedModule();
    });
}

CUresult cuModuleUnload(CUmodule module) {
    return releasing(__func__, [&] {
        require(module == loadedModule() && !state().module.empty(), "the module is not loaded");
        state().module.clear();
    });
}

CUresult cuModuleGetFunction(CUfunction *function, CUmodule module, const char *name) {
    return guarded(__func__, [&] {
        const Kernel *kernel = findKernel(name);
        require(module == loadedModule() && kernel != nullptr, "there is no such kernel");
        require(declaredArguments(name) == static_cast<long long>(kernel->arguments),
                "the PTX and the source disagree on the kernel's parameters");
        *function = reinterpret_cast<CUfunction>(const_cast<Kernel *>(kernel));
    });
}

CUresult cuLaunchKernel(CUfunction function, unsigned gridX, unsigned gridY, unsigned gridZ,
                        unsigned blockX, unsigned blockY, unsigned blockZ, unsigned sharedBytes,
                        CUstream stream, void **arguments, void **extra) {
    return guarded(__func__, [&] {
        require(function != nullptr && !state().module.empty(), "the kernel is not loaded");
        require(gridX > 0 && gridY > 0 && gridZ > 0, "the grid is empty");
        require(gridX < 1U << 31 && gridY <= 65535 && gridZ <= 65535, "the grid is too large");
        require(blockX > 0 && blockX <= 1024 && blockY == 1 && blockZ == 1, "the block is not one row");
        require(sharedBytes == 0 && stream == nullptr && extra == nullptr, "the launch is not plain");
        // As on a GPU, the launch itself succeeds, and every later call reports its fault.
        if (count("launches") == setting("FAIL_LAUNCH", 0)) {
            state().faulted = true;
            return;
        }
        reinterpret_cast<const Kernel *>(function)->run(arguments, {gridX, gridY, gridZ}, blockX,
                                                        setting("BACKWARDS", 0) != 0);
    });
}
