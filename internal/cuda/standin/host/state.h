// What the stand-in's driver keeps between calls.
#pragma once

#include "standin.h"

#include <map>
#include <memory>
#include <mutex>
#include <thread>
#include <vector>

namespace standin {

// Device addresses lie where no host memory can, so that the host cannot read them by mistake, and
// are never used twice.
constexpr CUdeviceptr firstAddress = 0x4000000000000000;

struct State {
    std::recursive_mutex lock;
    bool initialised = false;
    bool retained = false;
    bool faulted = false;
    std::thread::id owner;
    CUdeviceptr nextAddress = firstAddress;
    std::map<CUdeviceptr, std::vector<std::byte>> allocations;
    std::map<void *, std::pair<std::string, std::unique_ptr<char>>> handles;
    std::string module;
    std::map<std::string, long long> counters, settings;
};

State &state();

// A test's setting, else the variable CUDA_STANDIN_<name>, else the fallback.
long long setting(const std::string &name, long long fallback);

// As guarded, for an entry point that needs no context.
CUresult checked(const char *call, const std::function<void()> &body);

} // namespace standin
