// One bit for each of 512 inputs. The compiler's flags decide how many registers that takes.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#ifdef __AVX2__
#include <immintrin.h>
#endif

#ifdef __AVX512F__
constexpr int kRegisterBytes = 64;
#elif defined(__AVX2__)
constexpr int kRegisterBytes = 32;
#else
constexpr int kRegisterBytes = 16;
#endif

constexpr unsigned kLanes = 512;

using Register = uint64_t __attribute__((vector_size(kRegisterBytes), may_alias));

struct alignas(64) Lanes {
    static constexpr int kParts = 64 / kRegisterBytes;
    std::array<uint64_t, 8> words;

    Register& part(int k) { return reinterpret_cast<Register*>(words.data())[k]; }
    Register part(int k) const { return reinterpret_cast<const Register*>(words.data())[k]; }

    template <class Operation> Lanes zip(const Lanes& other, Operation operation) const {
        Lanes result;
#pragma GCC unroll 4
        for (int k = 0; k < kParts; k++) result.part(k) = operation(part(k), other.part(k));
        return result;
    }
    Lanes operator&(const Lanes& other) const {
        return zip(other, [](Register a, Register b) { return a & b; });
    }
    Lanes operator|(const Lanes& other) const {
        return zip(other, [](Register a, Register b) { return a | b; });
    }
    Lanes operator-(const Lanes& other) const {
        return zip(other, [](Register a, Register b) { return a & ~b; });
    }

    bool any() const {
        Register all = part(0);
#pragma GCC unroll 4
        for (int k = 1; k < kParts; k++) all |= part(k);
#ifdef __AVX512F__
        return _mm512_test_epi64_mask(__m512i(all), __m512i(all)) != 0;
#elif defined(__AVX2__)
        return _mm256_testz_si256(__m256i(all), __m256i(all)) == 0;
#else
        return (all[0] | all[1]) != 0;
#endif
    }

    // A bit for each word that is not zero.
    unsigned busyWords() const {
#ifdef __AVX512F__
        return _mm512_test_epi64_mask(__m512i(part(0)), __m512i(part(0)));
#else
        unsigned busy = 0;
        for (unsigned k = 0; k < 8; k++) busy |= unsigned(words[k] != 0) << k;
        return busy;
#endif
    }

    // The lowest lane that is set. There must be one.
    unsigned first() const {
        const unsigned word = __builtin_ctz(busyWords());
        return 64 * word + __builtin_ctzll(words[word]);
    }

    bool has(unsigned lane) const { return (words[lane / 64] >> (lane % 64) & 1) != 0; }
    void put(unsigned lane, bool value) {
        words[lane / 64] &= ~(1ULL << (lane % 64));
        words[lane / 64] |= uint64_t(value) << (lane % 64);
    }
};

// Variables come in groups of 512. Each group has a row of lanes for its positive literals and
// then one for its negative ones, so a literal is just the number of a bit.
using Lit = uint32_t;

constexpr Lit negated(Lit lit) { return lit ^ kLanes; }
constexpr bool isNegative(Lit lit) { return (lit & kLanes) != 0; }
constexpr uint32_t rowOf(Lit lit) { return lit / kLanes; }
constexpr uint32_t laneOf(Lit lit) { return lit % kLanes; }
constexpr uint32_t variableOf(Lit lit) { return lit / (2 * kLanes) * kLanes + laneOf(lit); }
constexpr Lit positive(uint32_t variable) {
    return variable / kLanes * 2 * kLanes + variable % kLanes;
}

// A set of literals, which can be used a bit or a row at a time.
class LitSet {
  public:
    void resize(size_t rows) { rows_.resize(rows, Lanes{}); }
    Lanes& row(uint32_t index) { return rows_[index]; }
    bool has(Lit lit) const { return (words()[lit / 64] >> (lit % 64) & 1) != 0; }
    void add(Lit lit) { words()[lit / 64] |= 1ULL << (lit % 64); }
    void remove(Lit lit) { words()[lit / 64] &= ~(1ULL << (lit % 64)); }

  private:
    const uint64_t* words() const { return reinterpret_cast<const uint64_t*>(rows_.data()); }
    uint64_t* words() { return reinterpret_cast<uint64_t*>(rows_.data()); }
    std::vector<Lanes> rows_;
};
