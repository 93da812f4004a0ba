// Among many items, those whose features are all within a query's.
#pragma once

#include <memory>

#include "set.hpp"

// A bit for each of 64 bytes that is greater than its fellow, or with no `kStep` than the first.
template <int kStep> uint64_t greater(const uint8_t* bytes, const uint8_t* fellows) {
    uint64_t bits = 0;
#ifdef __AVX2__
    for (const int k : {0, 32}) {
        const auto load = [&](const uint8_t* from) {
            return _mm256_loadu_si256(reinterpret_cast<const __m256i*>(from + k));
        };
        const __m256i limits = kStep == 0 ? _mm256_set1_epi8(char(*fellows)) : load(fellows);
        const __m256i within = _mm256_cmpeq_epi8(_mm256_max_epu8(load(bytes), limits), limits);
        bits |= uint64_t(~uint32_t(_mm256_movemask_epi8(within))) << k;
    }
#else
    std::array<uint8_t, 64> flags;
    for (size_t k = 0; k < 64; k++) flags[k] = uint8_t(bytes[k] > fellows[k * kStep]);
    for (size_t k = 0; k < 64; k += 8) {
        uint64_t eight = 0;
        for (size_t j = 0; j < 8; j++) eight |= uint64_t(flags[k + j]) << 8 * j;
        bits |= eight * 0x0102040810204080 >> 56 << k;
    }
#endif
    return bits;
}

constexpr size_t kFeatures = 192;
using Features = std::array<uint8_t, kFeatures>;

// The features of up to 64 members, with a row for each feature. A few rows mostly rule out all.
class alignas(64) Block {
  public:
    static constexpr size_t kMembers = 64;
    Features least;

    Block() { least.fill(255); }

    void add(const Features& features) {
        for (size_t k = 0; k < kFeatures; k++) {
            rows_[k][count_] = features[k];
            least[k] = std::min(least[k], features[k]), most_[k] = std::max(most_[k], features[k]);
            middle_[k] = (least[k] + most_[k] + 1) / 2;
        }
        count_++;
    }

    // A bit for each member. The rows go first that rule out about half or more.
    uint64_t within(const Features& query) const {
        uint64_t members = ~0ULL >> (kMembers - count_);
        std::array<uint64_t, kFeatures / 64> seen{};
        for (const Features* limits : {&middle_, &most_}) {
            for (size_t k = 0; k < kFeatures; k += 64) {
                const uint64_t telling = greater<1>(&(*limits)[k], &query[k]);
                for (uint64_t rows = telling & ~seen[k / 64]; rows != 0; rows &= rows - 1) {
                    const size_t row = k + __builtin_ctzll(rows);
                    if ((members &= ~greater<0>(rows_[row].data(), &query[row])) == 0) return 0;
                }
                seen[k / 64] = telling;
            }
        }
        return members;
    }

  private:
    Features middle_{}, most_{};
    std::array<std::array<uint8_t, kMembers>, kFeatures> rows_{};
    size_t count_ = 0;
};

// Items lie in a few trees, the newest in the smallest. A tree is built at once from smaller ones.
template <class Item> class Dominance {
  public:
    void add(std::unique_ptr<Item> item) {
        if (!trees_.empty() && trees_.back().items.size() < Block::kMembers) {
            trees_.back().levels[0][0].add(item->features);
            trees_.back().items.push_back(std::move(item));
            return;
        }
        merge();
        Items alone;
        alone.push_back(std::move(item));
        trees_.emplace_back(std::move(alone));
    }

    // Offers those within the query, the newest trees' first, until one is accepted.
    template <class Accepts> bool any(const Features& query, const Accepts& accepts) const {
        return std::any_of(trees_.rbegin(), trees_.rend(), [&](const Tree& tree) {
            return tree.any(query, accepts, tree.levels.size() - 1, 0);
        });
    }

    bool empty() const { return trees_.empty(); }

    template <class Visit> void each(const Visit& visit) const {
        for (const Tree& tree : trees_)
            for (const auto& item : tree.items) visit(*item);
    }

  private:
    using Items = std::vector<std::unique_ptr<Item>>;
    using Place = typename Items::iterator;
    static constexpr size_t kRatio = 4;  // A tree is so many times as large as the next.

    // A block of the first level has items, and one of a later level the least of each block.
    struct Tree {
        Items items;
        std::vector<std::vector<Block>> levels;

        explicit Tree(Items given) : items(std::move(given)) {
            cluster(items.begin(), items.end());
            stack(items, [](const auto& item) { return item->features; });
            while (levels.back().size() > 1)
                stack(levels.back(), [](const Block& block) { return block.least; });
        }

        template <class Members, class Of> void stack(const Members& members, const Of& features) {
            std::vector<Block> blocks((members.size() - 1) / Block::kMembers + 1);
            for (size_t k = 0; k < members.size(); k++)
                blocks[k / Block::kMembers].add(features(members[k]));
            levels.push_back(std::move(blocks));
        }

        template <class Accepts>
        bool any(const Features& query, const Accepts& accepts, size_t level, size_t block) const {
            for (uint64_t left = levels[level][block].within(query); left != 0; left &= left - 1) {
                const size_t member = block * Block::kMembers + __builtin_ctzll(left);
                if (level == 0 ? accepts(*items[member]) : any(query, accepts, level - 1, member))
                    return true;
            }
            return false;
        }
    };

    void merge() {
        Items items;
        while (!trees_.empty() &&
               (items.empty() || trees_.back().items.size() < kRatio * items.size())) {
            std::move(trees_.back().items.begin(), trees_.back().items.end(),
                      std::back_inserter(items));
            trees_.pop_back();
        }
        if (!items.empty()) trees_.emplace_back(std::move(items));
    }

    // As in a k-d tree, by the feature that varies most. No split divides a block.
    static void cluster(Place first, Place last) {
        const int64_t count = last - first, step = count / 64;
        if (count <= int64_t(Block::kMembers)) return;
        std::array<float, kFeatures> sums{}, squares{}, spreads{};
        for (int64_t number = 0; number < 64; number++) {
            const Features& features = first[number * step]->features;
            for (size_t k = 0; k < kFeatures; k++)
                sums[k] += float(features[k]), squares[k] += float(features[k] * features[k]);
        }
        for (size_t k = 0; k < kFeatures; k++) spreads[k] = 64 * squares[k] - sums[k] * sums[k];
        const size_t widest = std::max_element(spreads.begin(), spreads.end()) - spreads.begin();
        const Place middle = first + (1LL << (63 - __builtin_clzll(count - 1)));
        std::nth_element(first, middle, last, [&](const auto& one, const auto& other) {
            return one->features[widest] < other->features[widest];
        });
        cluster(first, middle), cluster(middle, last);
    }

    std::vector<Tree> trees_;
};
