// The typed vectors of one compiled copy of the kernels.
//
// They are the compiler's own vector types, so + - * / & | ^ ~ << >> work on them, with another vector or
// with a number. `v[k]` is a lane. A comparison gives a mask, and `mask ? a : b` chooses lane by lane.
// A sum that may wrap around needs an unsigned type.
#pragma once

#include <cstddef>
#include <cstdint>
#include <type_traits>
#include <utility>

#include "runtime/isa.hpp"

// A kernel that measures faster on narrower vectors defines FRAMEGAUGE_MOST_BITS before its first include.
#if defined(FRAMEGAUGE_MOST_BITS) && FRAMEGAUGE_MOST_BITS < FRAMEGAUGE_ISA_BITS
#define FRAMEGAUGE_BITS FRAMEGAUGE_MOST_BITS
#else
#define FRAMEGAUGE_BITS FRAMEGAUGE_ISA_BITS
#endif

// Inline vector code goes in the namespace fg::inline FRAMEGAUGE_COPY. Each instruction set and width has
// its own, so the linker can never give one copy the helper of another.
#define FRAMEGAUGE_JOIN(isa, bits) isa##_##bits
#define FRAMEGAUGE_NAME_COPY(isa, bits) FRAMEGAUGE_JOIN(isa, bits)
#define FRAMEGAUGE_COPY FRAMEGAUGE_NAME_COPY(FRAMEGAUGE_ISA, FRAMEGAUGE_BITS)

namespace fg::inline FRAMEGAUGE_COPY {

constexpr Isa kIsa = Isa::FRAMEGAUGE_ISA;
constexpr int kVectorBytes = FRAMEGAUGE_BITS / 8;

// How many values of type T a vector holds.
template <class T>
constexpr int kLanes = kVectorBytes / static_cast<int>(sizeof(T));

// How many vectors a loop can keep in registers.
#if FRAMEGAUGE_ISA_BITS == 512 || defined(__aarch64__)
constexpr int kRegisters = 32;
#else
constexpr int kRegisters = 16;
#endif

template <class T, int kCount>
struct VectorType {
  using Type [[gnu::vector_size(kCount * sizeof(T))]] = T;
};

template <class T, int kCount = kLanes<T>>
using Vector = typename VectorType<T, kCount>::Type;

using Floats = Vector<float>;
using Doubles = Vector<double>;
using I8s = Vector<int8_t>;
using U8s = Vector<uint8_t>;
using I16s = Vector<int16_t>;
using U16s = Vector<uint16_t>;
using I32s = Vector<int32_t>;
using U32s = Vector<uint32_t>;
using I64s = Vector<int64_t>;
using U64s = Vector<uint64_t>;

template <class V>
concept AnyVector =
    !std::is_class_v<V> && !std::is_pointer_v<V> && !std::is_array_v<V> && requires(V v) { v[0]; };

template <AnyVector V>
using Lane = std::remove_cvref_t<decltype(std::declval<V>()[0])>;

template <class V>
concept IntegerVector = AnyVector<V> && std::is_integral_v<Lane<V>>;

template <AnyVector V>
constexpr int kLanesOf = sizeof(V) / sizeof(Lane<V>);

// The same bits, as another type.
template <class To, class From>
[[gnu::always_inline]] inline To as(From value) {
  return __builtin_bit_cast(To, value);
}

// The same numbers, as a type with as many lanes. Fractions are cut off.
template <AnyVector To, AnyVector From>
[[gnu::always_inline]] inline To convert(From value) {
  return __builtin_convertvector(value, To);
}

template <AnyVector V>
[[gnu::always_inline]] inline V splat(Lane<V> value) {
  return value - V{};
}
[[gnu::always_inline]] inline Floats splat(float value) { return splat<Floats>(value); }
[[gnu::always_inline]] inline Doubles splat(double value) { return splat<Doubles>(value); }

// Lane k holds value_of(k).
template <AnyVector V, class ValueOf>
[[gnu::always_inline]] constexpr V make_lanes(ValueOf value_of) {
  return [&]<int... k>(std::integer_sequence<int, k...>) {
    return V{static_cast<Lane<V>>(value_of(k))...};
  }(std::make_integer_sequence<int, kLanesOf<V>>());
}

// Lane k holds k.
template <AnyVector V>
constexpr V kLaneNumbers = make_lanes<V>([](int lane) { return lane; });

template <class V>
struct [[gnu::packed, gnu::may_alias]] Unaligned {
  V value;
};

// Neither needs an aligned address.
template <class T>
[[gnu::always_inline]] inline Vector<T> load(const T* from) {
  return reinterpret_cast<const Unaligned<Vector<T>>*>(from)->value;
}
template <class T>
[[gnu::always_inline]] inline void store(T* to, Vector<T> value) {
  reinterpret_cast<Unaligned<Vector<T>>*>(to)->value = value;
}

// Any number or vector, from any address.
template <class V>
[[gnu::always_inline]] inline V load_as(const void* from) {
  return static_cast<const Unaligned<V>*>(from)->value;
}

}  // namespace fg::inline FRAMEGAUGE_COPY
