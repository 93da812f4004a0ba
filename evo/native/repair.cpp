// The local search of evo/repair.py: change layers at random until they sort every input.
//
// Inputs are held 512 to a block, a row of bits for each channel. Block 0 is a queue of copies of
// inputs that failed lately. They count again there, which pushes the search out of local minima.
#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <numeric>
#include <vector>

// Choosing at load time needs ifunc, which glibc has and musl lacks.
#if defined(__x86_64__) && defined(__GLIBC__)
#define FOR_EACH_PROCESSOR __attribute__((target_clones("avx2", "default")))
#else
#define FOR_EACH_PROCESSOR
#endif

namespace {

constexpr int kWords = 8, kLanes = 64 * kWords;
constexpr int kTrials = 1000, kCopies = 8;  // so many trials, then so many inputs join the queue
// The temperature is the least heat plus a share of the cost, which falls as the work is done.
constexpr double kLeastHeat = 0.2, kFirstHeat = 0.03, kCooling = 0.17;

using Half = uint64_t __attribute__((vector_size(32), may_alias));

struct alignas(64) Row {
    std::array<uint64_t, kWords> words;

    Half& half(int k) { return reinterpret_cast<Half*>(words.data())[k]; }
    const Half& half(int k) const { return reinterpret_cast<const Half*>(words.data())[k]; }
};
using Partners = std::array<uint8_t, 64>;  // of each channel, or the channel itself

struct Layer {
    Partners partners;
    std::array<uint8_t, 64> lower;  // channel of each comparator
    int size;
};

class Random {
  public:
    explicit Random(uint64_t seed) : state_(seed) {}
    int below(int bound) {
        state_ = state_ * 6364136223846793005ULL + 1442695040888963407ULL;
        return int((state_ >> 32) * bound >> 32);
    }
    double exponential() { return -std::log((below(1 << 30) + 1.0) / (1 << 30)); }

  private:
    uint64_t state_;
};

// Layers, and the ways to change them. Under symmetry, each change is mirrored.
class Suffix {
  public:
    Suffix(const Partners* layers, int depth, int channels, bool symmetric)
        : layers_(depth), depth_(depth), channels_(channels), symmetric_(symmetric) {
        for (int layer = 0; layer < depth; layer++) {
            layers_[layer].partners = layers[layer];
            list(layer);
        }
    }

    const std::vector<Layer>& layers() const { return layers_; }

    void mutate(Random& random) {
        const int layer = random.below(depth_), left = depth_ - 1 - layer;
        // Late comparators are short, as little can be put right after them.
        const int span = 1 + random.below(std::min(channels_ - 1, 2 + left + left * left / 7));
        const int a = random.below(channels_ - span), b = a + span, kind = random.below(15);
        if (kind < 4) {
            trade(layer, a, b);
        } else if (kind < 6) {
            link(layer, a, b);
        } else if (kind < 8) {
            const int partner = layers_[layer].partners[a], other = layer + 2 * random.below(2) - 1;
            link(layer, a, a);
            if (other >= 0 && other < depth_) link(other, a, partner);
        } else if (kind < 12) {
            twist(layer, depth_, a, b, true);
        } else {
            twist(layer, std::min(depth_, layer + 2 + random.below(2)), a, b, false);
        }
    }

  private:
    int image(int channel) const { return symmetric_ ? channels_ - 1 - channel : channel; }

    void list(int layer) {
        Layer& own = layers_[layer];
        int size = 0;
        for (int channel = 0, end = channels_; channel < end; channel++) {
            own.lower[size] = channel;
            size += int(channel < own.partners[channel]);
        }
        own.size = size;
    }

    void link(int layer, int a, int b) {
        Partners& partners = layers_[layer].partners;
        for (const int c : {a, b, image(a), image(b)}) {
            partners[partners[c]] = partners[c];
            partners[c] = c;
        }
        for (const auto& [i, j] : {std::pair{a, b}, {image(a), image(b)}}) {
            partners[i] = j;
            partners[j] = i;
        }
        list(layer);
    }

    // Link two channels, and then the partners that they leave.
    void trade(int layer, int a, int b) {
        const Partners& partners = layers_[layer].partners;
        const int c = partners[a], d = partners[b];
        link(layer, a, b);
        if (partners[c] == c && partners[d] == d) link(layer, c, d);
    }

    // Exchange two channels in some layers.
    void twist(int first, int end, int a, int b, bool untangle) {
        Partners places;
        std::iota(places.begin(), places.end(), 0);
        std::swap(places[a], places[b]);
        if (symmetric_ && image(a) != b) std::swap(places[image(a)], places[image(b)]);
        for (int layer = first; layer < end; layer++) {
            const Layer before = layers_[layer];
            Layer& after = layers_[layer];
            std::iota(after.partners.begin(), after.partners.end(), 0);
            for (int k = 0; k < before.size; k++) {
                const int i = before.lower[k], j = before.partners[i];
                if (untangle && places[i] > places[j]) std::swap(places[i], places[j]);
                const uint8_t c = places[i], d = places[j];
                after.partners[c] = d;
                after.partners[d] = c;
                after.lower[k] = std::min(c, d);
            }
        }
    }

    std::vector<Layer> layers_;
    int depth_, channels_;
    bool symmetric_;
};

// Run a block through comparators. An input costs 1 for each descent in its output, up to 3.
FOR_EACH_PROCESSOR int run(const Row* inputs, int channels, const Suffix& suffix, Row& failing) {
    std::array<Row, 64> rows;
    for (int channel = 0; channel < channels; channel++) {
        for (int k = 0; k < 2; k++) rows[channel].half(k) = inputs[channel].half(k);
    }
    for (const Layer& layer : suffix.layers()) {
        for (int pair = 0, size = layer.size; pair < size; pair++) {
            Row &low = rows[layer.lower[pair]], &high = rows[layer.partners[layer.lower[pair]]];
            for (int k = 0; k < 2; k++) {
                const Half a = low.half(k), b = high.half(k);
                low.half(k) = a & b;
                high.half(k) = a | b;
            }
        }
    }
    int cost = 0;
    for (int k = 0; k < 2; k++) {
        Half once{}, twice{}, thrice{};
        for (int channel = 1; channel < channels; channel++) {
            const Half descent = rows[channel - 1].half(k) & ~rows[channel].half(k);
            thrice |= twice & descent;
            twice |= once & descent;
            once |= descent;
        }
        failing.half(k) = once;
        for (int word = 0; word < kWords / 2; word++) {
            cost += __builtin_popcountll(once[word]) + __builtin_popcountll(twice[word]) +
                    __builtin_popcountll(thrice[word]);
        }
    }
    return cost;
}

class Search {
  public:
    Search(int channels, const uint64_t* vectors, int64_t count, uint64_t seed)
        : channels_(channels), blocks_(1 + int((count + kLanes - 1) / kLanes)),
          rows_(size_t(blocks_) * channels), random_(seed) {
        for (int k = 0; k < count; k++) put(kLanes + k, vectors[k]);
    }

    // The suffix on which fewest inputs failed, within so many runs of a block.
    Suffix improve(Suffix current, int64_t work) {
        Suffix best = current;
        for (size_t fewest = SIZE_MAX;;) {
            const std::vector<int> failing = failures(current);
            if (failing.size() <= fewest) {
                fewest = failing.size();
                best = current;
            }
            if (fewest == 0 || runs_ >= work) return best;
            for (int copy = 0; copy < kCopies; copy++)
                put(next_++ % kLanes, get(failing[random_.below(int(failing.size()))]));
            walk(current, kFirstHeat * std::pow(kCooling, double(runs_) / double(work)));
        }
    }

  private:
    void walk(Suffix& current, double heat) {
        Suffix changed = current;
        int cost = costUpTo(current, INT32_MAX);
        for (int trial = 0; trial < kTrials && cost > 0; trial++) {
            changed.mutate(random_);
            while (random_.below(8) == 0) changed.mutate(random_);
            // Drawing the acceptable cost first lets most trials fail on the first block.
            const int acceptable = cost + int((kLeastHeat + heat * cost) * random_.exponential());
            if (const int own = costUpTo(changed, acceptable); own <= acceptable) {
                current = changed;
                cost = own;
            } else {
                changed = current;
            }
        }
    }

    int runBlock(const Suffix& suffix, int block, Row& failing) {
        runs_++;
        return run(&rows_[size_t(block) * channels_], channels_, suffix, failing);
    }

    // Gives up past the limit. An input that is to blame moves forward, to be met sooner.
    int costUpTo(const Suffix& suffix, int limit) {
        int cost = 0;
        Row failing;
        for (int block = 0; block < blocks_ && cost <= limit; block++) {
            cost += runBlock(suffix, block, failing);
            if (cost <= limit || block < 2) continue;
            int word = 0;
            while (failing.words[word] == 0) word++;
            const int from = block * kLanes + 64 * word + __builtin_ctzll(failing.words[word]);
            const int to = block / 2 * kLanes + random_.below(kLanes);
            const uint64_t vector = get(from);
            put(from, get(to));
            put(to, vector);
        }
        return cost;
    }

    std::vector<int> failures(const Suffix& suffix) {
        std::vector<int> lanes;
        Row failing;
        for (int block = 1; block < blocks_; block++) {
            runBlock(suffix, block, failing);
            for (int word = 0; word < kWords; word++) {
                for (uint64_t bits = failing.words[word]; bits != 0; bits &= bits - 1)
                    lanes.push_back(block * kLanes + 64 * word + __builtin_ctzll(bits));
            }
        }
        return lanes;
    }

    uint64_t& word(size_t lane, int channel) {
        return rows_[lane / kLanes * channels_ + channel].words[lane % kLanes / 64];
    }
    uint64_t get(size_t lane) {
        uint64_t vector = 0;
        for (int c = 0; c < channels_; c++) vector |= (word(lane, c) >> lane % 64 & 1) << c;
        return vector;
    }
    void put(size_t lane, uint64_t vector) {
        const uint64_t change = get(lane) ^ vector;
        for (int c = 0; c < channels_; c++) word(lane, c) ^= (change >> c & 1) << lane % 64;
    }

    int channels_, blocks_;
    std::vector<Row> rows_;
    Random random_;
    size_t next_ = 0;   // lane of the queue
    int64_t runs_ = 0;  // of a block
};

}  // namespace

extern "C" __attribute__((visibility("default"))) void
repair(int64_t channels, int64_t depth, int64_t symmetric, Partners* layers,
       const uint64_t* vectors, int64_t count, int64_t work, uint64_t seed) {
    const Suffix first(layers, int(depth), int(channels), symmetric != 0);
    const Suffix best = Search(int(channels), vectors, count, seed).improve(first, work);
    for (const Layer& layer : best.layers()) *layers++ = layer.partners;
}
