// What the search for a relabelling compares, for a set or with `flip` its complement. All are
// counts of vectors, so those of a subset are within the set's own.
#pragma once

#include <cstring>

#include "dominance.hpp"

class Profile {
  public:
    using Pair = std::array<uint8_t, 4>;  // how often two channels hold 11, 10, 01 and 00
    // A channel's ones and zeros in each group of weights, and then the least few counts of its
    // pairs. Those tell most, since they show which channels are in order or nearly so.
    using Row = std::array<uint8_t, 32>;

    int n;
    Vector flip;
    std::vector<Pair> pairs;
    std::vector<Row> channels;

    Profile(const Set& set, Vector flip)
        : n(set.channels), flip(flip), pairs(size_t(n) * n), channels(n) {
        std::array<Counts, kMost> both{};
        std::array<Counts, kGroups> held{};
        std::array<uint32_t, kGroups> sizes{};
        std::array<Vector, 72> padded{};
        for (int number = 0; number < set.classes; number++) {
            const int group = ones(*set.begin(number) ^ flip) % kGroups;
            const auto count = uint32_t(set.end(number) - set.begin(number));
            sizes[group] += count;
            for (uint32_t k = 0; k < count; k += 64) {
                const int some = int(std::min(64U, count - k));
                std::copy_n(set.begin(number) + k, some, padded.begin());
                std::array<uint64_t, kMost> columns;
                for (int i = 0; i < n; i++) {
                    const uint64_t bits = column(padded.data(), some, i);
                    columns[i] = (flip != 0 ? ~bits : bits) & ~0ULL >> (64 - some);
                    held[group][i] += ones(columns[i]);
                    for (int j = 0; j <= i; j++) both[i][j] += ones(columns[i] & columns[j]);
                }
            }
        }
        for (int i = 0; i < n; i++) {
            for (size_t group = 0; group < kGroups; group++) {
                channels[i][2 * group] = scaled(held[group][i]);
                channels[i][2 * group + 1] = scaled(sizes[group] - held[group][i]);
            }
            pairs[i * n + i].fill(255);  // never among the least
            for (int j = 0; j < i; j++) {
                const uint32_t two = both[i][j], a = both[i][i], b = both[j][j];
                const Pair pair = {scaled(two), scaled(a - two), scaled(b - two),
                                   scaled(set.size() + two - a - b)};
                pairs[i * n + j] = pair, pairs[j * n + i] = {pair[0], pair[2], pair[1], pair[3]};
            }
        }
        addLeastPairs();
    }

    // The first few counts of the rows, each sorted over the channels, whose order is then lost.
    Features features() const {
        std::array<Row, kMost> rows;
        for (int i = 0; i < n; i++) {
            rows[i] = channels[i];
            for (int j = 0; j < i; j++) order(rows[j], rows[i]);
        }
        Features features{};
        const size_t taken = std::min(sizeof(Row), kFeatures / n);
        for (int i = 0; i < n; i++) std::copy_n(rows[i].begin(), taken, &features[i * taken]);
        return features;
    }

    size_t bytes() const { return pairs.size() * sizeof(Pair) + channels.size() * sizeof(Row); }

  private:
    using Counts = std::array<uint32_t, kMost>;
    // By their remainder. Three keep the weights of a rank or of a middle pair apart.
    static constexpr int kGroups = 3;
    static constexpr size_t kOfGroups = 2UL * kGroups;

    void addLeastPairs() {
        using Line = std::array<uint8_t, sizeof(Pair) * kMost>;
        std::array<Line, (sizeof(Row) - kOfGroups) / sizeof(Pair)> least;
        for (Line& line : least) line.fill(255);
        for (size_t j = 0; j < size_t(n); j++) {
            Line next{};
            std::memcpy(next.data(), &pairs[j * n], n * sizeof(Pair));
            for (Line& line : least) order(line, next);
        }
        for (int i = 0; i < n; i++) {
            uint8_t* next = &channels[i][kOfGroups];
            for (const Line& line : least)
                next = std::copy_n(&line[i * sizeof(Pair)], sizeof(Pair), next);
        }
    }

    // A comparator on each byte.
    template <class Bytes> static void order(Bytes& low, Bytes& high) {
        const Bytes a = low, b = high;
        for (size_t k = 0; k < a.size(); k++)
            low[k] = std::min(a[k], b[k]), high[k] = std::max(a[k], b[k]);
    }

    // It keeps the order of counts, and tells small ones apart.
    static uint8_t scaled(uint32_t count) {
        if (count < 128) return count;
        const int shift = 27 - __builtin_clz(count);
        return std::min(255U, 64 + 16 * shift + (count >> shift));
    }
};
