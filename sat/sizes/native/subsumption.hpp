// A set that contains a relabelled copy of another needs as many comparators.
#pragma once

#include <atomic>
#include <memory>
#include <mutex>
#include <optional>
#include <shared_mutex>
#include <utility>

#include "profile.hpp"

// Backtracks over the places of the inner set's channels in the outer, which must be marked.
class Matching {
  public:
    Matching(const Set& inner, const Profile& small, const Profile& large, const Draft& marks)
        : inner_(inner), small_(small), large_(large), marks_(marks), n_(small.n) {}

    std::optional<Embedding> find() {
        Options options{};
        for (int a = 0; a < n_; a++) {
            for (int c = 0; c < n_; c++)
                options[a] |= Vector(within(small_.channels[a], large_.channels[c])) << c;
            if (options[a] == 0) return {};
        }
        found_.base = large_.flip;
        return extend(options, (1U << n_) - 1) ? std::optional(found_) : std::nullopt;
    }

  private:
    using Options = std::array<Vector, kMost>;

    template <class Bytes> static bool within(const Bytes& one, const Bytes& other) {
        uint8_t over = 0;
        for (size_t k = 0; k < one.size(); k++)
            over |= uint8_t(std::max(one[k], other[k]) ^ other[k]);
        return over == 0;
    }

    bool extend(const Options& options, Vector left) {
        if (left == 0) return fits();
        int a = __builtin_ctz(left);
        Vector reached = 0;
        eachBit(left, [&](int b) {
            reached |= options[b], a = ones(options[b]) < ones(options[a]) ? b : a;
        });
        if (ones(reached) < ones(left)) return false;
        left ^= 1U << a;
        for (Vector places = options[a]; places != 0 && --steps_ > 0; places &= places - 1) {
            const int c = found_.places[a] = __builtin_ctz(places);
            Options next{};
            bool isOpen = true;
            for (Vector rest = left; rest != 0 && isOpen; rest &= rest - 1) {
                const int b = __builtin_ctz(rest);
                const Profile::Pair pair = small_.pairs[a * n_ + b];
                eachBit(options[b] & ~(1U << c), [&](int d) {
                    next[b] |= Vector(within(pair, large_.pairs[c * n_ + d])) << d;
                });
                isOpen = next[b] != 0;
            }
            if (isOpen && extend(next, left)) return true;
        }
        return false;
    }

    bool fits() const {
        return std::all_of(inner_.vectors.begin(), inner_.vectors.end(), [&](Vector v) {
            Vector image = found_.base;
            eachBit(v, [&](int c) { image ^= 1U << found_.places[c]; });
            return marks_.isMarked(image);
        });
    }

    const Set& inner_;
    const Profile &small_, &large_;
    const Draft& marks_;
    int n_;
    int steps_ = 200;  // Giving up only loses a shortcut.
    Embedding found_;
};

struct Found {
    const Set* set;
    Embedding embedding;
};

// Sets with their lower bounds. Those with the same channels and bound are in one index.
class Indexes {
  public:
    void add(const Set& set, int bound, int worth) {
        auto item = std::make_unique<Item>(Item{set, {set, 0}, bound, worth});
        bytes_ += int64_t(sizeof(Item) + 2 * sizeof(Features) +
                          sizeof(Vector) * set.vectors.size() + item->profile.bytes());
        Index& index = indexes_[set.channels][bound];
        const std::unique_lock lock(index.mutex);
        index.items.add(std::move(item));
    }

    // One with this bound, and with fewer vectors than `size`, that embeds in the set.
    std::optional<Found> within(const Set& set, int bound, Draft& marks, uint32_t size = -1) const {
        const Index& index = indexes_[set.channels][bound];
        const std::shared_lock lock(index.mutex);
        std::optional<Found> found;
        if (index.items.empty()) return found;
        marks.mark(set, true);
        for (const Vector flip : {0U, (1U << set.channels) - 1}) {
            const Profile large(set, flip);
            const auto embeds = [&](const Item& item) {
                if (uint32_t(item.set.size()) >= size) return false;
                if (const auto embedding = Matching(item.set, item.profile, large, marks).find())
                    found = {&item.set, *embedding};
                return found.has_value();
            };
            if (index.items.any(large.features(), embeds)) break;
        }
        marks.mark(set, false);
        return found;
    }

    template <class Visit> void each(const Visit& visit) const {
        for (const auto& row : indexes_)
            for (const Index& index : row)
                index.items.each(
                    [&](const Item& item) { visit(item.set, item.bound, item.worth); });
    }

    void clear() {
        for (auto& row : indexes_)
            for (Index& index : row) index.items = {};
        bytes_ = 0;
    }

    int64_t bytes() const { return bytes_; }

  private:
    struct Item {
        Set set;
        Profile profile;
        int bound, worth;
        Features features = profile.features();
    };

    struct Index {
        mutable std::shared_mutex mutex;
        Dominance<Item> items;
    };

    std::array<std::array<Index, kMostBound + 1>, kMost + 1> indexes_;
    std::atomic<int64_t> bytes_ = 0;
};
