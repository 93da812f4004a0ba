// Goes over a finished search again, and writes out only what its bound rests on, with each set and
// each relabelling. size_checker.cpp has the format.
#pragma once

#include <numeric>
#include <unordered_map>

#include "search.hpp"

struct Unfounded {};  // The table was wrong.

class Certificate {
  public:
    std::vector<uint8_t> bytes{1};

    Certificate(Knowledge& known, int64_t mostIndexBytes)
        : known_(known), search_(known), mostIndexBytes_(mostIndexBytes) {}

    // After `Stopped`, the same call goes on.
    void conclude(std::vector<Vector> vectors, int channels, int bound) {
        const Set set = search_.draft.of(vectors.data(), int64_t(vectors.size()), channels);
        write(std::move(vectors), channels, bound, {used(set, bound, kSubset, 0, 0)});
    }

  private:
    enum Kind : uint8_t { kSubset, kPinned, kSuccessor };

    struct Hash {
        size_t operator()(const Key& key) const noexcept { return key[0]; }
    };

    // A step whose set embeds in some other.
    struct Step {
        uint32_t number;
        int channels, bound;
        Embedding embedding;

        Step in(const Embedding& outer) const {
            return {number, channels, bound, outer.after(embedding, channels)};
        }
    };

    struct Premise {
        Kind kind;
        int a, b;
        Step step;
    };

    Premise used(const Set& set, int bound, Kind kind, int a, int b) {
        return {kind, a, b, proved(set, bound).in(set.embedding)};
    }

    Step proved(const Set& set, int bound) {
        if (const auto done = done_.find(set.key);
            done != done_.end() && done->second.bound >= bound)
            return done->second;
        if (set.halving >= bound)
            return done_[set.key] = write(set.vectors, set.channels, set.halving, {});
        if (set.classes == 0 || bound > kMostBound) throw Unfounded();
        search_.spend(set);
        if (const auto found = written_.within(set, bound, search_.draft))
            return done_[set.key] = done_.at(found->set->key).in(found->embedding);
        const uint32_t before = steps_;
        Pinned pinned{Paths(set), {}};
        if (!search_.look(pinned, bound)) {
            if (const auto found = known_.proved.within(set, bound, search_.draft, set.size()))
                return done_[set.key] = proved(*found->set, bound).in(found->embedding);
            search_.byPaths(pinned, bound);
        }
        const Step step = done_[set.key] =
            write(set.vectors, set.channels, bound, premises(pinned, bound));
        // The fuller the index, the more steps a set must have taken to join it.
        if (written_.bytes() < mostIndexBytes_ - mostIndexBytes_ / (1 + steps_ - before))
            written_.add(set, bound, 0);
        return step;
    }

    std::vector<Premise> premises(const Pinned& pinned, int bound) {
        const Paths& paths = pinned.paths;
        const Set& set = paths.set;
        std::array<Vector, 2> wanted{paths.showing(0, bound), paths.showing(1, bound)};
        std::vector<Premise> found;
        if (paths.show(bound)) {
            wanted[int(wanted[0] != 0 && (wanted[1] == 0 || ones(wanted[0]) <= ones(wanted[1])))] =
                0;
        } else {
            for (const Successor& next : search_.successors(paths, bound - 1))
                found.push_back(
                    used(search_.filled(set, next), bound - 1, kSuccessor, next.i, next.j));
            const auto partners = unordered(set);
            for (int i = 0; i < set.channels; i++) {
                eachBit(partners[i], [&](int j) {
                    const Vector zeros = paths.showingAfter(0, bound - 1, i, j),
                                 others = paths.showingAfter(1, bound - 1, i, j);
                    const bool byZeros =
                        others == 0 ||
                        (zeros != 0 && ones(zeros & ~wanted[0]) <= ones(others & ~wanted[1]));
                    wanted[int(!byZeros)] |= byZeros ? zeros : others;
                });
            }
        }
        for (size_t k = 0; k < pinned.sets.size(); k++) {
            const auto [value, c, _] = paths.pins[k];
            if (const int need = std::min(bound, paths.sides[value].lower[c]);
                (wanted[value] >> c & 1) != 0 && need > 0)
                found.push_back(used(pinned.sets[k], need, kPinned, c, value));
        }
        return found;
    }

    Step write(std::vector<Vector> vectors, int channels, int bound,
               const std::vector<Premise>& premises) {
        std::sort(vectors.begin(), vectors.end());
        put({uint64_t(channels), uint64_t(bound), vectors.size()});
        Vector next = 0;
        for (const Vector v : vectors) put({v - std::exchange(next, v + 1)});
        put({premises.size()});
        for (const auto& [kind, a, b, step] : premises) {
            put({kind, uint64_t(a), uint64_t(b), step.number, step.embedding.base});
            bytes.insert(bytes.end(), step.embedding.places.begin(),
                         step.embedding.places.begin() + step.channels);
        }
        Step step{steps_++, channels, bound, {}};
        std::iota(step.embedding.places.begin(), step.embedding.places.end(), 0);
        return step;
    }

    void put(std::initializer_list<uint64_t> numbers) {
        for (uint64_t number : numbers) {
            for (; number >= 128; number >>= 7) bytes.push_back(number % 128 + 128);
            bytes.push_back(number);
        }
    }

    Knowledge& known_;
    Search search_;
    std::unordered_map<Key, Step, Hash> done_;
    Indexes written_;
    int64_t mostIndexBytes_;
    uint32_t steps_ = 0;
};
