// The inputs of a suffix, 256 to a block with a row of bits for each channel, and running them.
#pragma once

#include "suffix.hpp"

constexpr int kWords = 4, kLanes = 64 * kWords;

using Bits = uint64_t __attribute__((vector_size(8 * kWords)));

struct alignas(8 * kWords) Row {
    Bits bits;

    bool has(int lane) const { return (bits[lane / 64] >> lane % 64 & 1) != 0; }
    int count() const {
        int count = 0;
        for (int word = 0; word < kWords; word++) count += __builtin_popcountll(bits[word]);
        return count;
    }
    // There must be one.
    int first() const {
        int word = 0;
        while (bits[word] == 0) word++;
        return 64 * word + __builtin_ctzll(bits[word]);
    }
};

class Inputs {
  public:
    // The first block is left empty, and zeros are sorted.
    Inputs(int channels, const uint64_t* vectors, int64_t count)
        : channels_(channels), rows_((1 + (count + kLanes - 1) / kLanes) * channels, Row{}) {
        for (int k = 0; k < count; k++) put(kLanes + k, vectors[k]);
    }

    int blocks() const { return int(rows_.size()) / channels_; }
    const Row* block(int number) const { return &rows_[size_t(number) * channels_]; }

    uint64_t get(int lane) const {
        const Row* rows = block(lane / kLanes);
        uint64_t vector = 0;
        for (int c = 0; c < channels_; c++) vector |= uint64_t(rows[c].has(lane % kLanes)) << c;
        return vector;
    }

    void put(int lane, uint64_t vector) {
        Row* rows = &rows_[size_t(lane / kLanes) * channels_];
        for (uint64_t change = get(lane) ^ vector; change != 0; change &= change - 1) {
            rows[__builtin_ctzll(change)].bits[lane % kLanes / 64] ^= 1ULL << lane % 64;
        }
    }

    void exchange(int a, int b) {
        const uint64_t vector = get(a);
        put(a, get(b));
        put(b, vector);
    }

  private:
    int channels_;
    std::vector<Row> rows_;
};

// A suffix as a plain list, with one block on its way through.
class Runner {
  public:
    Row failing{};

    void load(const Suffix& suffix) {
        channels_ = suffix.channels();
        pairs_.resize(size_t(suffix.depth()) * 32 + 2);
        Pair* next = pairs_.data();
        for (const Layer& layer : suffix.layers()) {
            for (uint64_t lower = layer.lower; lower != 0; lower &= lower - 1) {
                const int i = __builtin_ctzll(lower);
                *next++ = {&rows_[i], &rows_[layer.partners[i]]};
            }
        }
        size_ = int(next - pairs_.data());
    }

    int size() const { return size_; }

    // An input costs 1 for each descent in its output, up to 3.
    int run(const Row* inputs) {
        for (int c = 0; c < channels_; c++) rows_[c].bits = inputs[c].bits;
        return runFrom(0);
    }

    // Go on with one more comparator.
    int append(int i, int j) {
        pairs_[size_] = {&rows_[i], &rows_[j]};
        return runFrom(size_++);
    }

    // The first one and the last zero of an output that is not sorted.
    std::pair<int, int> window() const {
        const int lane = failing.first();
        int i = 0, j = channels_ - 1;
        while (!rows_[i].has(lane)) i++;
        while (rows_[j].has(lane)) j--;
        return {i, j};
    }

  private:
    struct Pair {
        Row *low, *high;
    };

    int runFrom(int start) {
        for (const Pair *pair = pairs_.data() + start, *end = pairs_.data() + size_; pair != end;
             pair++) {
            const auto [low, high] = *pair;
            const Bits a = low->bits, b = high->bits;
            low->bits = a & b;
            high->bits = a | b;
        }
        Bits once{}, twice{}, thrice{};
        for (int c = 1; c < channels_; c++) {
            const Bits descent = rows_[c - 1].bits & ~rows_[c].bits;
            thrice |= twice & descent;
            twice |= once & descent;
            once |= descent;
        }
        failing.bits = once;
        if ((once[0] | once[1] | once[2] | once[3]) == 0) return 0;
        return failing.count() + Row{twice}.count() + Row{thrice}.count();
    }

    std::array<Row, 64> rows_{};
    std::vector<Pair> pairs_;
    int channels_ = 0, size_ = 0;
};
