// The local search of evo/local/search.py: simulated annealing on a suffix, which pays for each
// input that it fails on and, when it shrinks, for each comparator.
//
// Trials see only the *front* blocks, into which inputs move when they catch a fault. Now and then
// the walk is checked on the others, and goes back if it has broken too many. Block 0 is a queue of
// copies of inputs that failed lately. They count again there, which ends local minima.
#include <tuple>

#include "inputs.hpp"
#include "moves.hpp"

// Choosing at load time needs ifunc, which glibc has and musl lacks.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#define FOR_EACH_PROCESSOR __attribute__((flatten, target_clones("arch=x86-64-v3", "default")))
#else
#define FOR_EACH_PROCESSOR
#endif

namespace {

// As `Walk` in evo/settings.py has them.
struct Tuning {
    double price, firstHeat, lastHeat, firstShare, lastShare, copies, queue, front, spread,
        firstLateness, lastLateness, straying;
};

constexpr int kTrials = 1000;  // between two additions to the queue
constexpr double kMostUnchecked = 500;

class Search {
  public:
    Search(Inputs inputs, const Tuning& tuning, std::vector<Move> moves, uint64_t wanted, int room,
           uint64_t seed)
        : inputs_(std::move(inputs)), tuning_(tuning), moves_(std::move(moves)), wanted_(wanted),
          room_(room), random_(seed) {}

    // The suffix with fewest failures, and of those the cheapest.
    FOR_EACH_PROCESSOR Suffix improve(Suffix current, int64_t work) {
        Suffix best = current, checked = current, sound = current;
        least_ = {failures(current, 1), current.excess(room_), price(current)};
        setFront(std::get<0>(least_));
        backCost(current, INT32_MAX);
        double patience = 4, soundAt = 0;
        while (work_ < work && (std::get<0>(least_) > 0 || tuning_.price > 0)) {
            const double done = double(work_) / double(work);
            const int cost = walk(current, int(patience), done);
            if (backCost(current, int(tuning_.spread * (cost + 1))) > tuning_.spread * (cost + 1)) {
                current = checked;
                patience = std::max(1.0, 0.7 * patience);
                continue;
            }
            patience = std::min(1.2 * patience, kMostUnchecked);
            if (const std::tuple own = {failing_, current.excess(room_), price(current)};
                own <= least_) {
                least_ = own;
                best = current;
            }
            setFront(failing_);
            // Giving up on one input can save so much that the walk would never come back.
            if (failing_ <= std::get<0>(least_)) {
                sound = current, soundAt = done;
            } else if (done > soundAt + tuning_.straying) {
                current = sound, soundAt = done;
            }
            checked = current;
        }
        return best;
    }

  private:
    // Until so many changes are accepted, or it may be the best. Returns the cost of its failures.
    int walk(Suffix& current, int changes, double done) {
        const auto heat = float(tuning_.firstHeat + done * (tuning_.lastHeat - tuning_.firstHeat));
        const auto share =
            float(tuning_.firstShare + done * (tuning_.lastShare - tuning_.firstShare));
        lateness_ = float(tuning_.firstLateness *
                          std::pow(tuning_.lastLateness / tuning_.firstLateness, done));
        Suffix changed = current;
        float paid = price(current), unlimited = 1e9F;
        int cost = frontCost(changed, unlimited, false), layers = reach(current);
        for (int left = 50 * kTrials; changes > 0 && left > 0; left--) {
            if (++trials_ % kTrials == 0) cost = enqueue(current);
            changed = current;
            work_ += 30 + 4 * current.depth();
            if (!change(changed, layers)) continue;
            // Drawing the acceptable cost first lets most trials fail on the first block.
            const float slack = (heat + share * float(cost)) * random_.exponential();
            float room = paid + float(cost) + slack - price(changed);
            const int own = room < 0 ? 0 : frontCost(changed, room, tuning_.price > 0);
            if (float(own) > room) continue;
            std::swap(current, changed);
            if (tuning_.price > 0 && random_.below(4) == 0) current.pack();
            changes--, cost = own, paid = price(current), layers = reach(current);
            if (cost == 0 && std::tuple(0, current.excess(room_), paid) < least_) break;
        }
        return cost;
    }

    bool change(Suffix& suffix, int layers) {
        do {
            if (!mutate(suffix, moves_[random_.below(int(moves_.size()))], layers, random_)) {
                return false;
            }
        } while (random_.below(8) == 0);
        return true;
    }

    // The layers in which changes are worth trying.
    static int reach(const Suffix& suffix) {
        int layers = suffix.depth();
        while (layers > 1 &&
               (suffix.layers()[layers - 1].lower | suffix.layers()[layers - 2].lower) == 0)
            layers--;
        return layers;
    }

    // A comparator and its mirror image cost as much as one comparator does without symmetry.
    float unit(const Suffix& suffix) const {
        return float(tuning_.price) / (suffix.image(0) == 0 ? 1.0F : 2.0F);
    }

    float price(const Suffix& suffix) const {
        if (tuning_.price == 0) return 0;
        const auto size = float(suffix.size());
        const float cost = wanted_ == 0 ? size : float(suffix.operations(wanted_)) / 2 + size / 16;
        return unit(suffix) * (cost + lateness_ * float(suffix.excess(room_)));
    }

    // Gives up past `room`. With `completes` it spends room on comparators that sort the failures.
    int frontCost(Suffix& suffix, float& room, bool completes) {
        runner_.load(suffix);
        int cost = 0;
        for (int block = 0; block < front_; block++) {
            int own = run(block);
            while (completes && own > 0 && room - float(cost) >= unit(suffix)) {
                const auto [i, j] = runner_.window();
                const int layer = std::max(suffix.end(i), suffix.end(j));
                if (layer == suffix.depth()) break;
                room += price(suffix);
                suffix.link(layer, i, j);
                room -= price(suffix);
                own = runner_.append(i, j);
                if (suffix.image(i) != i && suffix.image(i) != j) {
                    own = runner_.append(suffix.image(j), suffix.image(i));
                }
            }
            if (cost += own; float(cost) > room) {
                if (block > 1 && own > 0) promote(block, runner_.failing.first(), 1, block);
                break;
            }
        }
        return cost;
    }

    // Gives up past the limit. If it does not, `failing_` counts all the inputs that fail.
    int backCost(const Suffix& suffix, int limit) {
        failing_ = failures(suffix, 1, front_);
        std::vector<int> lanes;
        int cost = 0;
        for (int block = front_; block < inputs_.blocks() && cost <= limit; block++) {
            if (const int own = run(block); own > 0) {
                cost += own;
                addFailures(block, lanes);
            }
        }
        failing_ += int(lanes.size());
        for (const int lane : lanes)
            promote(lane / kLanes, lane % kLanes, (front_ + 1) / 2, front_);
        return cost;
    }

    int failures(const Suffix& suffix, int first, int end = INT32_MAX) {
        runner_.load(suffix);
        int count = 0;
        for (int block = first; block < std::min(end, inputs_.blocks()); block++) {
            count += run(block) > 0 ? runner_.failing.count() : 0;
        }
        return count;
    }

    // Returns the new cost.
    int enqueue(Suffix& suffix) {
        std::vector<int> lanes;
        runner_.load(suffix);
        for (int block = 1; block < front_; block++) {
            if (run(block) > 0) addFailures(block, lanes);
        }
        for (int copy = 0; copy < tuning_.copies; copy++) {
            const uint64_t vector =
                lanes.empty() ? 0 : inputs_.get(lanes[random_.below(int(lanes.size()))]);
            inputs_.put(next_++ % int(tuning_.queue), vector);
        }
        float unlimited = 1e9F;
        return frontCost(suffix, unlimited, false);
    }

    void addFailures(int block, std::vector<int>& lanes) const {
        for (int word = 0; word < kWords; word++) {
            for (uint64_t bits = runner_.failing.bits[word]; bits != 0; bits &= bits - 1) {
                lanes.push_back(block * kLanes + 64 * word + __builtin_ctzll(bits));
            }
        }
    }

    // Exchange an input with one in these blocks.
    void promote(int block, int lane, int first, int end) {
        inputs_.exchange(block * kLanes + lane,
                         first * kLanes + random_.below((end - first) * kLanes));
        work_ += 200;
    }

    void setFront(int failing) {
        front_ = std::min(inputs_.blocks(), 1 + int(tuning_.front) + failing / 16);
    }

    int run(int block) {
        work_ += runner_.size() + 40;
        return runner_.run(inputs_.block(block));
    }

    Runner runner_;
    Inputs inputs_;
    Tuning tuning_;
    std::vector<Move> moves_;
    uint64_t wanted_;
    int room_;  // layers. Any others are spare, and must end empty.
    Random random_;
    std::tuple<int, int, float> least_;  // failures, excess and price
    float lateness_ = 0;
    int front_ = 0, failing_ = 0, next_ = 0;
    int64_t work_ = 0, trials_ = 0;
};

}  // namespace

// `moves` has each kind as often as it is to be tried. With `wanted` outputs, operations count.
extern "C" __attribute__((visibility("default"))) void
improve(int64_t channels, int64_t depth, int64_t room, int64_t symmetric, Partners* layers,
        const uint64_t* vectors, int64_t count, const Tuning* tuning, const Move* moves,
        int64_t kinds, const uint64_t* wanted, int64_t work, uint64_t seed) {
    Search search({int(channels), vectors, count}, *tuning, {moves, moves + kinds}, *wanted,
                  int(room), seed);
    const Suffix best = search.improve({layers, int(depth), int(channels), symmetric != 0}, work);
    for (const Layer& layer : best.layers()) *layers++ = layer.partners;
}
