#include "runtime/scratch.hpp"

#include <memory>
#include <new>

namespace fg {
namespace {

constexpr std::align_val_t kCacheLine{64};

struct AlignedDelete {
  void operator()(void* memory) const { ::operator delete(memory, kCacheLine); }
};

#ifdef __SANITIZE_ADDRESS__
constexpr bool kExactScratch = true;  // spare capacity would hide an overrun
#else
constexpr bool kExactScratch = false;
#endif

}  // namespace

void* thread_scratch_bytes(std::size_t size) {
  thread_local std::unique_ptr<void, AlignedDelete> memory;
  thread_local std::size_t capacity = 0;
  if (size > capacity || (kExactScratch && size != capacity)) {
    memory.reset(::operator new(size, kCacheLine));
    capacity = size;
  }
  return memory.get();
}

}  // namespace fg
