// kernels.cu compiled for the host, with every element's access checked against its allocation.
#include "standin.h"

#include <cmath>
#include <cstring>
#include <map>
#include <tuple>
#include <type_traits>
#include <utility>

using standin::Dimensions;
using standin::Kernel;

template <class T> class Array {
public:
    Array() = default;

    explicit Array(CUdeviceptr address) {
        if (address != 0) {
            const standin::Extent extent = standin::resolve(address, alignof(T));
            start = reinterpret_cast<T *>(extent.start);
            length = extent.bytes / sizeof(T);
        }
    }

    explicit operator bool() const { return start != nullptr; }

    T &operator[](long long index) const {
        if (size_t(index) >= length) {
            throw standin::Violation("a kernel reads or writes outside its allocation");
        }
        return start[index];
    }

private:
    T *start = nullptr;
    size_t length = 0;
};

static Dimensions gridDim, blockDim, blockIdx, threadIdx;

static void sincospi(double x, double *sine, double *cosine) {
    const double angle = M_PI * (x - 2 * std::rint(x / 2));
    *sine = std::sin(angle);
    *cosine = std::cos(angle);
}

// NOLINTBEGIN(bugprone-reserved-identifier,bugprone-suspicious-include): CUDA's names, and its source.
#define __global__
#define __device__
#include "../../kernels/kernels.cu"
// NOLINTEND(bugprone-reserved-identifier,bugprone-suspicious-include)

namespace {

template <class T> T argument(const void *slot) {
    CUdeviceptr bits = 0;
    std::memcpy(&bits, slot, sizeof bits);
    if constexpr (std::is_same_v<T, Count>) {
        standin::require(Count(bits) >= 0 && Count(bits) < Count{1} << 40, "a count is out of range");
    }
    return T(bits);
}

unsigned inOrder(unsigned i, unsigned n, bool backwards) { return backwards ? n - 1 - i : i; }

template <class Thread> void forEachThread(bool backwards, const Thread &thread) {
    for (unsigned z = 0; z < gridDim.z; z++) {
        for (unsigned y = 0; y < gridDim.y; y++) {
            for (unsigned x = 0; x < gridDim.x; x++) {
                blockIdx = {inOrder(x, gridDim.x, backwards), inOrder(y, gridDim.y, backwards),
                            inOrder(z, gridDim.z, backwards)};
                for (unsigned t = 0; t < blockDim.x; t++) {
                    threadIdx.x = inOrder(t, blockDim.x, backwards);
                    thread();
                }
            }
        }
    }
}

template <class... Parameters, size_t... positions>
Kernel onHost(void (*kernel)(Parameters...), std::index_sequence<positions...> /*unused*/) {
    return {sizeof...(Parameters),
            [kernel](void **slots, Dimensions grid, unsigned threads, bool backwards) {
                const std::tuple arguments{argument<Parameters>(slots[positions])...};
                gridDim = grid;
                blockDim = {threads, 1, 1};
                forEachThread(backwards, [&] { std::apply(kernel, arguments); });
            }};
}

template <class... Parameters> Kernel onHost(void (*kernel)(Parameters...)) {
    return onHost(kernel, std::index_sequence_for<Parameters...>());
}

} // namespace

const Kernel *standin::findKernel(const std::string &name) {
    static const std::map<std::string, Kernel> kernels = {
        {"waves", onHost(waves)},
        {"contract_waves", onHost(contract_waves)},
        {"load_columns", onHost(load_columns)},
        {"partial_sums", onHost(partial_sums)},
        {"square", onHost(square)},
        {"assemble", onHost(assemble)},
        {"set_identity", onHost(set_identity)},
        {"weights", onHost(weights)},
        {"fold", onHost(fold)},
        {"multiply_factor", onHost(multiply_factor)},
        {"moments", onHost(moments)},
        {"inverse_roots", onHost(inverse_roots)},
        {"scale_columns", onHost(scale_columns)},
        {"unfold", onHost(unfold)},
        {"axis_weights", onHost(axis_weights)},
        {"contract_axes", onHost(contract_axes)},
        {"whitened_cross", onHost(whitened_cross)},
        {"assemble_blocks", onHost(assemble_blocks)},
        {"block_terms", onHost(block_terms)},
        {"block_vectors", onHost(block_vectors)},
        {"block_weights", onHost(block_weights)},
        {"block_features", onHost(block_features)},
        {"spread_segments", onHost(spread_segments)},
        {"sum_segments", onHost(sum_segments)},
    };
    const auto found = kernels.find(name);
    return found != kernels.end() ? &found->second : nullptr;
}
