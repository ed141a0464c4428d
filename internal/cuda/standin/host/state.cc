#include "state.h"

#include <cstdio>
#include <cstdlib>

namespace standin {

State &state() {
    // Never destroyed: other threads may still be calling when the process exits.
    static auto *const shared = new State;
    return *shared;
}

long long setting(const std::string &name, long long fallback) {
    const std::lock_guard hold(state().lock);
    if (const auto found = state().settings.find(name); found != state().settings.end()) {
        return found->second;
    }
    const char *text = std::getenv(("CUDA_STANDIN_" + name).c_str());
    return text != nullptr ? std::strtoll(text, nullptr, 10) : fallback;
}

long long count(const std::string &counter, long long amount) {
    const std::lock_guard hold(state().lock);
    return state().counters[counter] += amount;
}

CUresult checked(const char *call, const std::function<void()> &body) {
    const std::lock_guard hold(state().lock);
    count(call);
    try {
        require(state().initialised, "cuInit has not been called");
        body();
    } catch (const Violation &violation) {
        count("violations");
        std::fprintf(stderr, "CUDA stand-in: %s: %s\n", call, violation.what());
        return CUDA_ERROR_INVALID_VALUE;
    }
    return CUDA_SUCCESS;
}

CUresult releasing(const char *call, const std::function<void()> &body) {
    bool faulted = false;
    const CUresult result = checked(call, [&] {
        require(state().owner == std::this_thread::get_id(), "the thread does not own the context");
        faulted = state().faulted;
        body();
    });
    return result == CUDA_SUCCESS && faulted ? CUDA_ERROR_LAUNCH_FAILED : result;
}

CUresult guarded(const char *call, const std::function<void()> &body) {
    return releasing(call, [&] {
        if (!state().faulted) {
            body();
        }
    });
}

bool onDevice(const void *pointer) { return reinterpret_cast<CUdeviceptr>(pointer) >= firstAddress; }

Extent resolve(CUdeviceptr address, size_t alignment) {
    require(address >= firstAddress, "a host pointer stands where a device pointer belongs");
    require(address % alignment == 0, "a device pointer is misaligned");
    auto found = state().allocations.upper_bound(address);
    require(found != state().allocations.begin(), "a device pointer is in no allocation");
    auto &[start, memory] = *--found;
    require(address - start < memory.size(), "a device pointer is in no allocation");
    return {&memory[address - start], memory.size() - (address - start)};
}

void *createHandle(const char *library) {
    auto token = std::make_unique<char>();
    void *handle = token.get();
    state().handles[handle] = {library, std::move(token)};
    return handle;
}

void requireHandle(void *handle, const char *library) {
    const auto found = state().handles.find(handle);
    require(found != state().handles.end() && found->second.first == library, "the handle is not live");
}

void destroyHandle(void *handle, const char *library) {
    requireHandle(handle, library);
    state().handles.erase(handle);
}

} // namespace standin

// The tests' controls.
extern "C" {

long long standinCount(const char *counter) { return standin::count(counter, 0); }

void standinSet(const char *name, long long value) {
    const std::lock_guard hold(standin::state().lock);
    standin::state().settings[name] = value;
}

void standinReset() {
    const std::lock_guard hold(standin::state().lock);
    standin::state().settings.clear();
    standin::state().counters.clear();
}
}
