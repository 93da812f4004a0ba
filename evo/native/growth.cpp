// One layer of the beam search of evo/growth/layers.py, for a score that sums base ** inversions.
//
// A comparator across (i, j) takes exactly j - i inversions from each output that it changes, and
// the output vanishes if its image is there already. So one pass over the inverted pairs of all
// outputs scores every move.
#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <memory>
#include <numeric>
#include <random>
#include <unordered_set>
#include <vector>

namespace {

struct Output {
    uint64_t bits;
    float weight;
};

struct Candidate {
    int32_t origin;
    uint64_t free;
    std::array<int8_t, 64> partners;  // of the lower channel of each comparator, or 0
    std::vector<Output> outputs;      // in ascending order
    double score;
};
using Shared = std::shared_ptr<const Candidate>;

struct Move {
    float score;
    uint32_t tieBreak;
    Shared from;
    int i, j;
};

uint64_t mix(uint64_t value) {
    value = (value + 1) * 0x9E3779B97F4A7C15;
    value = (value ^ value >> 29) * 0xBF58476D1CE4E5B9;
    return value ^ value >> 32;
}

using Table = std::array<uint64_t, 256>;

// From a sum over the outputs with each value of a byte, to a sum over the channels in each value.
void recolour(Table& table, uint64_t marked, uint64_t kind) {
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

class Beam {
  public:
    Beam(int channels, bool symmetric, double base, uint64_t seed, int most)
        : channels_(channels), most_(most), symmetric_(symmetric), base_(base), random_(seed) {
        for (int span = 0; span < 64; span++) discounts_[span] = float(std::pow(base, -span));
    }

    Shared start(int32_t origin, const uint64_t* vectors, int64_t count) const {
        Candidate candidate = {origin, ~0ULL >> (64 - channels_), {}, {}, 0};
        for (int64_t k = 0; k < count; k++) {
            int inversions = 0;
            for (uint64_t ones = vectors[k]; ones != 0; ones &= ones - 1) {
                inversions += __builtin_popcountll(~vectors[k] & candidate.free & -(ones & -ones));
            }
            candidate.outputs.push_back({vectors[k], float(std::pow(base_, inversions))});
            candidate.score += candidate.outputs.back().weight;
        }
        return std::make_shared<Candidate>(std::move(candidate));
    }

    // Only layers with equally many comparators compete, or moves that add two would always win.
    std::vector<Shared> fill(std::vector<Shared> beam, size_t width) {
        std::vector<Shared> finished;
        std::vector<Move> adding1, adding2;
        while (!beam.empty() || !adding1.empty()) {
            for (const Shared& candidate : beam) {
                if (!addMoves(candidate, adding1, adding2)) finished.push_back(candidate);
            }
            std::sort(adding1.begin(), adding1.end(), [](const Move& a, const Move& b) {
                return std::pair(a.score, a.tieBreak) < std::pair(b.score, b.tieBreak);
            });
            beam.clear();
            std::unordered_set<uint64_t> seen;
            // Many moves lead to relabellings of one another. Only so many are looked at.
            for (size_t k = 0; k < std::min(adding1.size(), 8 * width) && beam.size() < width;
                 k++) {
                const Shared next = after(adding1[k]);
                if (seen.insert(signature(*next, next->free)).second) beam.push_back(next);
            }
            adding1 = std::move(adding2);
            adding2.clear();
            keepBest(finished, width);
        }
        return finished;
    }

  private:
    void keepBest(std::vector<Shared>& candidates, size_t width) const {
        std::stable_sort(candidates.begin(), candidates.end(),
                         [](const Shared& a, const Shared& b) { return a->score < b->score; });
        std::unordered_set<uint64_t> seen;
        const auto isSurplus = [&](const Shared& candidate) {
            return seen.size() == width || !seen.insert(signature(*candidate, 0)).second;
        };
        candidates.erase(std::remove_if(candidates.begin(), candidates.end(), isSurplus),
                         candidates.end());
    }

    // Scores are estimates: the table of outputs has false positives, and a comparator's mirror
    // image is taken to gain as much again. False if no move changes an output.
    bool addMoves(const Shared& from, std::vector<Move>& adding1, std::vector<Move>& adding2) {
        const int room = most_ - (channels_ - __builtin_popcountll(from->free)) / 2;
        if (room == 0) return false;
        const int shift = __builtin_clzll(from->outputs.size() | 1) - 6;
        const auto slot = [shift](uint64_t bits) { return bits * 0x9E3779B97F4A7C15 >> shift; };
        present_.assign(1ULL << (58 - shift), 0);
        for (const Output& output : from->outputs) {
            present_[slot(output.bits) / 64] |= 1ULL << slot(output.bits) % 64;
        }
        // By i and j: the weight of the outputs that change and stay, and of those that vanish.
        std::vector<std::array<float, 2>> weights(size_t(channels_) * 64);
        const uint64_t lower = symmetric_ ? (1ULL << channels_ / 2) - 1 : ~0ULL;
        for (const auto [bits, weight] : from->outputs) {
            const uint64_t zeros = ~bits & from->free;
            for (uint64_t ones = bits & from->free & lower; ones != 0; ones &= ones - 1) {
                const int i = __builtin_ctzll(ones);
                const uint64_t upTo = symmetric_ ? ~0ULL >> (64 - channels_ + i) : ~0ULL;
                for (uint64_t rest = zeros & upTo & ~0ULL << i; rest != 0; rest &= rest - 1) {
                    const uint64_t image = slot(bits ^ 1ULL << i ^ (rest & -rest));
                    weights[64 * i + __builtin_ctzll(rest)]
                           [present_[image / 64] >> image % 64 & 1] += weight;
                }
            }
        }
        bool any = false;
        for (int k = 0; k < int(weights.size()); k++) {
            const auto [staying, vanishing] = weights[k];
            if (staying + vanishing == 0) continue;
            const int i = k / 64, j = k % 64;
            const bool twice = symmetric_ && i + j != channels_ - 1;
            if (twice && room == 1) continue;
            const float gain = (vanishing + staying * (1 - discounts_[j - i])) / float(from->score);
            const auto score = float(from->score * (1 - gain) * (twice ? 1 - gain : 1));
            (twice ? adding2 : adding1).push_back({score, uint32_t(random_()), from, i, j});
            any = true;
        }
        return any;
    }

    Shared after(const Move& move) {
        auto next = std::make_shared<Candidate>(*move.from);
        apply(*next, move.i, move.j);
        if (symmetric_) apply(*next, channels_ - 1 - move.j, channels_ - 1 - move.i);
        next->score = 0;
        for (const Output& output : next->outputs) next->score += output.weight;
        return next;
    }

    // The outputs that change all grow by the same amount, so two sorted lists are merged.
    void apply(Candidate& candidate, int i, int j) {
        const uint64_t both = 1ULL << i | 1ULL << j;
        std::vector<Output>& outputs = candidate.outputs;
        kept_.resize(outputs.size() + 1);
        moved_.resize(outputs.size() + 1);
        size_t kept = 0, moved = 0;
        for (const Output& output : outputs) {
            const bool swaps = (output.bits & both) == 1ULL << i;
            kept_[kept] = output;
            moved_[moved] = {output.bits ^ both, output.weight * discounts_[j - i]};
            kept += size_t(!swaps);
            moved += size_t(swaps);
        }
        const auto end = std::set_union(
            kept_.data(), &kept_[kept], moved_.data(), &moved_[moved], outputs.begin(),
            [](const Output& a, const Output& b) { return a.bits < b.bits; });
        outputs.erase(end, outputs.end());
        candidate.free &= ~both;
        candidate.partners[i] = int8_t(j);
    }

    // A hash that ignores relabelling, by colour refinement: a channel's colour is made from those
    // of the outputs with a one there, and an output's from those of its ones. Under symmetry, a
    // one whose mirror image is a one too counts again.
    uint64_t signature(const Candidate& candidate, uint64_t marked) const {
        const int bytes = (channels_ + 7) / 8, tables = symmetric_ ? 2 * bytes : bytes;
        std::vector<uint64_t> colours(candidate.outputs.size(), 1);
        std::vector<std::array<uint8_t, 16>> keys(colours.size());
        for (size_t v = 0; v < keys.size(); v++) {
            const uint64_t bits = candidate.outputs[v].bits, twice = bits & reversed(bits);
            std::memcpy(keys[v].data(), &bits, 8);
            std::memcpy(keys[v].data() + bytes, &twice, 8);
        }
        for (int round = 0; round < 2; round++) {
            std::vector<Table> sums(tables);
            for (size_t v = 0; v < keys.size(); v++) {
                for (int k = 0; k < tables; k++) sums[k][keys[v][k]] += colours[v];
            }
            for (int k = 0; k < tables; k++)
                recolour(sums[k], marked >> 8 * (k % bytes), k / bytes);
            for (size_t v = 0; v < keys.size(); v++) {
                for (int k = 0; k < tables; k++) colours[v] += sums[k][keys[v][k]];
                colours[v] = mix(colours[v]);
            }
        }
        return std::accumulate(colours.begin(), colours.end(), 0ULL);
    }

    uint64_t reversed(uint64_t bits) const {
        bits = __builtin_bswap64(bits);
        bits = (bits & 0x0F0F0F0F0F0F0F0F) << 4 | (bits >> 4 & 0x0F0F0F0F0F0F0F0F);
        bits = (bits & 0x3333333333333333) << 2 | (bits >> 2 & 0x3333333333333333);
        bits = (bits & 0x5555555555555555) << 1 | (bits >> 1 & 0x5555555555555555);
        return bits >> (64 - channels_);
    }

    int channels_, most_;
    bool symmetric_;
    double base_;
    std::mt19937 random_;
    std::array<float, 64> discounts_{};
    std::vector<uint64_t> present_;
    std::vector<Output> kept_, moved_;
};

}  // namespace

// Fills one layer, with at `most` so many comparators, after each of `count` output sets, which end
// at `ends`. For up to `width` results, best first, writes the set that it started from and 64
// partners. Returns their number.
extern "C" __attribute__((visibility("default"))) int64_t
fill_layer(int64_t channels, int64_t symmetric, const double* base, int64_t seed, int64_t width,
           int64_t most, const uint64_t* vectors, const int64_t* ends, int64_t count,
           int32_t* origins, int8_t* partners) {
    Beam beam(int(channels), symmetric != 0, *base, seed, int(most));
    std::vector<Shared> starts;
    for (int32_t k = 0; k < count; k++) {
        const int64_t begin = k == 0 ? 0 : ends[k - 1];
        starts.push_back(beam.start(k, vectors + begin, ends[k] - begin));
    }
    const std::vector<Shared> results = beam.fill(std::move(starts), width);
    for (const Shared& result : results) {
        *origins++ = result->origin;
        partners = std::copy(result->partners.begin(), result->partners.end(), partners);
    }
    return int64_t(results.size());
}
