// A strict stand-in for NVIDIA's driver, cuBLAS and cuSOLVER, for tests alone. It computes on the CPU
// and refuses whatever the real ones would refuse, or would silently get wrong.
#pragma once

#include <cuda.h>

#include <cstddef>
#include <functional>
#include <stdexcept>
#include <string>

namespace standin {

// A broken rule. The call that throws it fails, and the message goes to standard error.
struct Violation : std::runtime_error {
    using std::runtime_error::runtime_error;
};

inline void require(bool holds, const char *rule) {
    if (!holds) {
        throw Violation(rule);
    }
}

// Runs the body of an entry point that needs the context. It returns CUDA_ERROR_INVALID_VALUE after
// a Violation, and CUDA_ERROR_LAUNCH_FAILED from the time of an injected fault.
CUresult guarded(const char *call, const std::function<void()> &body);

// As guarded, but the body runs even after a fault.
CUresult releasing(const char *call, const std::function<void()> &body);

// Adds to a counter, and returns its value.
long long count(const std::string &counter, long long amount = 1);

// The host memory behind a device address, up to the end of its allocation.
struct Extent {
    std::byte *start;
    size_t bytes;
};
Extent resolve(CUdeviceptr address, size_t alignment);
bool onDevice(const void *pointer);

// The host memory behind count elements on the device.
template <class T> T *elements(const T *pointer, long long count) {
    const Extent extent = resolve(reinterpret_cast<CUdeviceptr>(pointer), alignof(T));
    require(count >= 0 && size_t(count) * sizeof(T) <= extent.bytes,
            "an array overruns its allocation");
    return reinterpret_cast<T *>(extent.start);
}

// The host memory behind a column-major matrix on the device.
struct Matrix {
    double *data;
    long long span;

    Matrix(const double *pointer, int rows, int cols, int leading) {
        require(rows > 0 && cols > 0, "a matrix is empty");
        require(leading >= rows, "a leading dimension is less than the rows");
        span = static_cast<long long>(leading) * (cols - 1) + rows;
        data = elements(pointer, span);
    }

    void requireApart(const Matrix &other) const {
        const std::less_equal<const double *> ordered;
        require(ordered(data + span, other.data) || ordered(other.data + other.span, data),
                "an output overlaps another operand");
    }
};

// Library handles, which must be destroyed before their context.
void *createHandle(const char *library);
void requireHandle(void *handle, const char *library);
void destroyHandle(void *handle, const char *library);

// A kernel of kernels.cu, compiled for the host.
struct Dimensions {
    unsigned x, y, z;
};
struct Kernel {
    size_t arguments;
    std::function<void(void **arguments, Dimensions grid, unsigned threads, bool backwards)> run;
};
const Kernel *findKernel(const std::string &name);

} // namespace standin
