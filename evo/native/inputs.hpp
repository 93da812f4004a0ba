// The inputs of a suffix, 512 to a block with a row of bits for each channel, and running them.
#pragma once

#include "suffix.hpp"

constexpr int kWords = 8, kLanes = 64 * kWords;
constexpr int kDigits = 6, kHeaviest = (1 << kDigits) - 1;  // of a weight

using Bits = uint64_t __attribute__((vector_size(8 * kWords)));

struct alignas(8 * kWords) Row {
    Bits bits;

    bool has(int lane) const { return (bits[lane / 64] >> lane % 64 & 1) != 0; }
    int count() const {
        int count = 0;
        for (int word = 0; word < kWords; word++) count += __builtin_popcountll(bits[word]);
        return count;
    }
    bool any() const {
        uint64_t all = 0;
        for (int word = 0; word < kWords; word++) all |= bits[word];
        return all != 0;
    }
    template <typename Visit> void each(int block, const Visit& visit) const {
        for (int word = 0; word < kWords; word++) {
            for (uint64_t rest = bits[word]; rest != 0; rest &= rest - 1) {
                visit(block * kLanes + 64 * word + __builtin_ctzll(rest));
            }
        }
    }
    // The first from this word on, going round. There must be one.
    int first(int word = 0) const {
        while (bits[word] == 0) word = (word + 1) % kWords;
        return 64 * word + __builtin_ctzll(bits[word]);
    }
};

// A block has a row for each binary digit of its inputs' weights, and then one for each channel.
class Inputs {
  public:
    // Zeros fill the last block, and are sorted.
    Inputs(int channels, const uint64_t* vectors, int64_t count)
        : height_(kDigits + channels), rows_((count / kLanes + 1) * height_, Row{}) {
        for (int lane = 0; lane < count; lane++) {
            for (uint64_t ones = vectors[lane]; ones != 0; ones &= ones - 1) {
                flip(lane, kDigits + __builtin_ctzll(ones));
            }
        }
    }

    int blocks() const { return int(rows_.size()) / height_; }
    const Row* weights(int block) const { return &rows_[size_t(block) * height_]; }
    const Row* block(int number) const { return weights(number) + kDigits; }

    Row weighted(int block) const {
        Row any{};
        for (int digit = 0; digit < kDigits; digit++) any.bits |= weights(block)[digit].bits;
        return any;
    }

    int weight(int lane) const {
        int weight = 0;
        for (int digit = 0; digit < kDigits; digit++) weight |= int(has(lane, digit)) << digit;
        return weight;
    }

    void addWeight(int lane, int more) {
        const int own = weight(lane), change = own ^ std::min(kHeaviest, own + more);
        for (int digit = 0; digit < kDigits; digit++) flip(lane, digit, (change >> digit & 1) != 0);
    }

    void exchange(int a, int b) {
        for (int row = 0; row < height_; row++) {
            const bool differ = has(a, row) != has(b, row);
            flip(a, row, differ), flip(b, row, differ);
        }
    }

  private:
    bool has(int lane, int row) const { return weights(lane / kLanes)[row].has(lane % kLanes); }
    void flip(int lane, int row, bool does = true) {
        rows_[size_t(lane / kLanes) * height_ + row].bits[lane % kLanes / 64] ^= uint64_t(does)
                                                                                 << lane % 64;
    }

    int height_;
    std::vector<Row> rows_;
};

// One block on its way through a suffix.
class Runner {
  public:
    Row failing{};

    explicit Runner(int channels) : channels_(channels) {}

    // Comparators run, and their like.
    int64_t work() const { return work_; }
    void spend(int work) { work_ += work; }

    // From the state before some layer. With a `trace`, it is left there for each layer.
    int run(const Suffix& suffix, const Row* weights, const Row* state, int first = 0,
            Row* trace = nullptr) {
        weights_ = weights;
        for (int c = 0; c < channels_; c++) rows_[c].bits = state[c].bits;
        for (int number = first; number < suffix.depth(); number++) {
            if (trace != nullptr)
                std::copy_n(rows_.data(), channels_, &trace[size_t(number) * channels_]);
            const Layer& layer = suffix.layers()[number];
            work_ += 8 + __builtin_popcountll(layer.lower);
            for (uint64_t lower = layer.lower; lower != 0; lower &= lower - 1) {
                const int i = __builtin_ctzll(lower);
                compare(i, layer.partners[i]);
            }
        }
        return cost();
    }

    void compare(int i, int j) {
        const Bits a = rows_[i].bits, b = rows_[j].bits;
        rows_[i].bits = a & b;
        rows_[j].bits = a | b;
    }

    // An input that fails costs its weight, and 1 for each descent in its output, up to 3.
    int cost() {
        Bits once{}, twice{}, thrice{};
        for (int c = 1; c < channels_; c++) {
            const Bits descent = rows_[c - 1].bits & ~rows_[c].bits;
            thrice |= twice & descent;
            twice |= once & descent;
            once |= descent;
        }
        work_ += channels_;
        failing.bits = once;
        if (!failing.any()) return 0;
        int cost = failing.count() + Row{twice}.count() + Row{thrice}.count();
        for (int digit = 0; digit < kDigits; digit++)
            cost += Row{once & weights_[digit].bits}.count() << digit;
        return cost;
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
    std::array<Row, 64> rows_{};
    int64_t work_ = 0;
    const Row* weights_ = nullptr;
    int channels_;
};
