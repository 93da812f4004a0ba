// A hash of an output set that ignores relabelling, as in evo/growth/signatures.py.
#pragma once

#include <array>
#include <cstdint>
#include <cstring>
#include <numeric>
#include <vector>

inline uint64_t mix(uint64_t value) {
    value = (value + 1) * 0x9E3779B97F4A7C15;
    value = (value ^ value >> 29) * 0xBF58476D1CE4E5B9;
    return value ^ value >> 32;
}

using Table = std::array<uint64_t, 256>;

// From a sum over the outputs with each value of a byte, to a sum over the channels in each value.
inline void recolour(Table& table, uint64_t marked, uint64_t kind) {
    std::array<uint64_t, 8> colours{};
    for (int bit = 7; bit >= 0; bit--) {
        for (int value = 0; value < 1 << bit; value++) {
            colours[bit] += table[value | 1 << bit];
            table[value] += table[value | 1 << bit];
        }
    }
    table[0] = 0;
    for (int bit = 0; bit < 8; bit++) {
        const uint64_t colour = mix(4 * colours[bit] + 2 * kind + (marked >> bit & 1));
        for (int value = 0; value < 1 << bit; value++)
            table[value | 1 << bit] = table[value] + colour;
    }
}

inline uint64_t reversed(uint64_t bits, int channels) {
    bits = __builtin_bswap64(bits);
    bits = (bits & 0x0F0F0F0F0F0F0F0F) << 4 | (bits >> 4 & 0x0F0F0F0F0F0F0F0F);
    bits = (bits & 0x3333333333333333) << 2 | (bits >> 2 & 0x3333333333333333);
    bits = (bits & 0x5555555555555555) << 1 | (bits >> 1 & 0x5555555555555555);
    return bits >> (64 - channels);
}

// By colour refinement: a channel's colour is made from those of the outputs with a one there, and
// an output's from those of its ones. Under symmetry, a one whose mirror image is a one too counts
// again. The `marked` channels differ from the others.
inline uint64_t signature(const std::vector<uint64_t>& outputs, int channels, bool symmetric,
                          uint64_t marked) {
    const int bytes = (channels + 7) / 8, tables = symmetric ? 2 * bytes : bytes;
    std::vector<uint64_t> colours(outputs.size(), 1);
    std::vector<std::array<uint8_t, 16>> keys(colours.size());
    for (size_t v = 0; v < keys.size(); v++) {
        const uint64_t twice = outputs[v] & reversed(outputs[v], channels);
        std::memcpy(keys[v].data(), &outputs[v], 8);
        std::memcpy(keys[v].data() + bytes, &twice, 8);
    }
    for (int round = 0; round < 2; round++) {
        std::vector<Table> sums(tables);
        for (size_t v = 0; v < keys.size(); v++) {
            for (int k = 0; k < tables; k++) sums[k][keys[v][k]] += colours[v];
        }
        for (int k = 0; k < tables; k++) recolour(sums[k], marked >> 8 * (k % bytes), k / bytes);
        for (size_t v = 0; v < keys.size(); v++) {
            for (int k = 0; k < tables; k++) colours[v] += sums[k][keys[v][k]];
            colours[v] = mix(colours[v]);
        }
    }
    return std::accumulate(colours.begin(), colours.end(), 0ULL);
}
