#pragma once

#include <cstddef>
#include <cstring>

namespace fg {

// Hands out parts of a scratch block, each aligned to a cache line. Without a block it only adds up their
// sizes.
class Arena {
 public:
  explicit Arena(std::byte* block = nullptr) : block_(block) {}

  // Room for `count` values, and for `margin` more on either side.
  template <class T>
  T* take(std::size_t count, std::size_t margin = 0) {
    const std::size_t start = used_ + whole_lines(margin * sizeof(T));
    used_ = start + whole_lines((count + margin) * sizeof(T));
    return block_ ? reinterpret_cast<T*>(block_ + start) : nullptr;
  }

  template <class T>
  T* take_cleared(std::size_t count, std::size_t margin = 0) {
    const std::size_t before = used_;
    T* values = take<T>(count, margin);
    if (block_) std::memset(block_ + before, 0, used_ - before);
    return values;
  }

  std::size_t used() const { return used_; }

 private:
  static std::size_t whole_lines(std::size_t bytes) { return (bytes + 63) / 64 * 64; }

  std::byte* block_;
  std::size_t used_ = 0;
};

}  // namespace fg
