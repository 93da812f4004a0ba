// The circuit's clauses, as operations on 512 inputs. The lowest block goes first, so that the
// narrowest inputs explain conflicts, and then the earliest layer, which halves the work.
#pragma once

#include "solver.hpp"

// A layer past either end has no cells.
inline void Solver::touch(unsigned block, unsigned layer, unsigned channel) {
    if (layer >= depth_) return;
    const size_t index = size_t(block) * depth_ + layer;
    dirt_[index].nodes |= 1ULL << channel;
    firstDirty_ = std::min(firstDirty_, index);
}

// Whether any cell is dirty. `firstDirty_` then has its block and layer.
inline bool Solver::nextCell() {
    for (; pendingLayers_ != 0; pendingLayers_ &= pendingLayers_ - 1) {
        const size_t layer = __builtin_ctzll(pendingLayers_);
        if (pending_[layer] == 0) continue;
        for (size_t k = layer; k < dirt_.size(); k += depth_) dirt_[k].chains |= pending_[layer];
        pending_[layer] = 0;
        firstDirty_ = std::min(firstDirty_, layer);
    }
    const size_t size = dirt_.size();
    while (firstDirty_ < size && (dirt_[firstDirty_].chains | dirt_[firstDirty_].nodes) == 0) {
        firstDirty_++;
    }
    return firstDirty_ < size;
}

// Make the cell's node before or after its layer one, or zero, in these lanes.
template <bool kAfter, class Why>
__attribute__((always_inline)) inline bool Solver::set(Cell cell, bool one, const Lanes& lanes,
                                                       Why why) {
    const uint32_t row = nodeRow(cell.block, cell.layer + kAfter, cell.channel) + (one ? 0 : 1);
    const Lanes fresh = lanes - truth_.row(row);
    if (!fresh.any()) return true;
    if (const Lanes clash = fresh & truth_.row(row ^ 1); clash.any()) {
        conflict_ = {why, cell.block * kLanes + clash.first()};
        return false;
    }
    truth_.row(row) = truth_.row(row) | fresh;
    if (level() == 0) fixed_.row(row) = fixed_.row(row) | fresh;
    record(row * kLanes, why, true, latest_[row]);
    latest_[row] = trailSize_ - 1;
    masks_[trailSize_ - 1] = fresh;
    touch(cell.block, kAfter ? cell.layer + 1 : cell.layer - 1, cell.channel);
    return true;
}

inline bool Solver::visitCell(Cell cell) {
    Dirt& dirt = dirt_[firstDirty_];
    const uint64_t bit = 1ULL << cell.channel;
    const bool changed = (dirt.nodes & bit) != 0;
    const uint64_t partners = ~excluded_[cell.layer * channels_ + cell.channel];
    const unsigned partner = partners == 0 ? cell.channel : __builtin_ctzll(partners);
    const bool paired =
        truth_.has(comparators_[at(cell.layer, cell.channel, partner)]) && partners != 0;
    const uint64_t done = paired ? bit | 1ULL << partner : bit;
    dirt = {dirt.chains & ~done, dirt.nodes & ~done};
    const size_t before = trailSize_;
    if (cell.layer == depth_ - 1) {
        for (uint64_t borders = done | done << 1; borders != 0; borders &= borders - 1) {
            if (!differAtBorder(cell, __builtin_ctzll(borders))) return false;
        }
    }
    if (!stay<true>(cell) || !stay<false>(cell)) return false;
    if (paired) {
        const Cell other = {cell.block, cell.layer, partner};
        if (!stay<true>(other) || !stay<false>(other)) return false;
        return cell.channel < partner ? compare(cell, partner) : compare(other, cell.channel);
    }
    // A partner whose nodes have changed will look at this pair itself.
    return (!changed && trailSize_ == before) || exclude(cell, partners & ~dirt.nodes);
}

// Without a partner in the input's window, a one stays, or a zero. So one that changes has one.
template <bool kOne> __attribute__((always_inline)) inline bool Solver::stay(Cell cell) {
    const auto [block, layer, channel] = cell;
    const uint64_t open = ~noChain_[layer * channels_ + channel];
    // The nearest end for which the channel may still find a partner, or one past the channels.
    const uint64_t ahead = kOne ? open >> channel : open << (63 - channel);
    const int steps = ahead == 0 ? 64 : kOne ? __builtin_ctzll(ahead) : __builtin_clzll(ahead);
    const int step = kOne ? 1 : -1, limit = kOne ? int(channels_) : -1;
    int end = kOne ? std::min(int(channel) + steps, limit) : std::max(int(channel) - steps, limit);

    const auto& within = kOne ? blocks_[block].endsBy : blocks_[block].startsFrom;
    const Lanes held = truth_.row(nodeRow(block, layer, channel) + (kOne ? 0 : 1));
    const Lanes gone = truth_.row(nodeRow(block, layer + 1, channel) + (kOne ? 1 : 0));
    const Lanes alone = within[end - step];
    const Reason why = Reason::rule(kOne ? kOneStays : kZeroStays, layer, channel, 0);
    if (!set<true>(cell, kOne, held & alone, why)) return false;
    if (!set<false>(cell, !kOne, gone & alone, why)) return false;

    const Lanes changes = held & gone;
    if (!changes.any()) return true;
    for (; end != limit; end += step) {
        const Lit chain = chains_[at(layer, channel, end)];
        if (truth_.has(chain)) break;
        if (const Lanes narrowest = changes & within[end]; narrowest.any()) {
            return imply(chain, why, block * kLanes + narrowest.first());
        }
    }
    return true;
}

// Every unit consequence of a comparator that is there.
inline bool Solver::compare(Cell cell, unsigned partner) {
    const Cell low = cell, high = {cell.block, cell.layer, partner};
    const Lanes* const a = &truth_.row(nodeRow(cell.block, cell.layer, low.channel));
    const Lanes* const b = &truth_.row(nodeRow(cell.block, cell.layer, high.channel));
    const Lanes* const min = a + size_t(2) * channels_;
    const Lanes* const max = b + size_t(2) * channels_;
    const auto why = [&](Rule rule) {
        return Reason::rule(rule, cell.layer, low.channel, partner);
    };
    constexpr int kOne = 0, kZero = 1;

    const size_t before = trailSize_;
    const bool backwards = set<false>(high, true, min[kOne], why(kMinAtMost)) &&
                           set<false>(low, false, max[kZero], why(kMaxAtLeast)) &&
                           set<false>(high, false, a[kOne] & min[kZero], why(kBothOnes)) &&
                           set<false>(low, false, b[kOne] & min[kZero], why(kBothOnes)) &&
                           set<false>(high, true, a[kZero] & max[kOne], why(kBothZeros)) &&
                           set<false>(low, true, b[kZero] & max[kOne], why(kBothZeros));
    if (trailSize_ != before) touch(cell.block, cell.layer, cell.channel);  // values may now stay
    return backwards && set<true>(low, false, b[kZero], why(kMinAtMost)) &&
           set<true>(high, true, a[kOne], why(kMaxAtLeast)) &&
           set<true>(low, true, a[kOne] & b[kOne], why(kBothOnes)) &&
           set<true>(high, false, a[kZero] & b[kZero], why(kBothZeros));
}

// A comparator is not there if any input would break one of its clauses.
inline bool Solver::exclude(Cell cell, uint64_t partners) {
    const Lanes* const before = &truth_.row(nodeRow(cell.block, cell.layer, 0));
    const Lanes* const after = before + size_t(2) * channels_;
    for (; partners != 0; partners &= partners - 1) {
        const size_t partner = __builtin_ctzll(partners);
        const size_t i = std::min<size_t>(cell.channel, partner), j = i ^ cell.channel ^ partner;
        const Lanes *a = before + 2 * i, *b = before + 2 * j, *min = after + 2 * i,
                    *max = after + 2 * j;
        const std::array<Lanes, 4> broken = {b[1] & min[0], a[0] & max[1], a[0] & b[0] & min[1],
                                             a[1] & b[1] & max[0]};
        const Lanes witnesses = broken[0] | broken[1] | broken[2] | broken[3];
        if (!witnesses.any()) continue;
        const unsigned lane = witnesses.first();
        unsigned rule = 0;
        while (!broken[rule].has(lane)) rule++;
        const Reason why = Reason::rule(Rule(rule), cell.layer, i, j);
        if (!imply(negated(comparators_[at(cell.layer, i, j)]), why, cell.block * kLanes + lane)) {
            return false;
        }
    }
    return true;
}

// Before the last layer, the two channels at an input's border hold a zero and a one.
inline bool Solver::differAtBorder(Cell cell, unsigned zeros) {
    if (zeros == 0 || zeros >= channels_) return true;
    const Lanes& inputs = blocks_[cell.block].border[zeros];
    const Lanes* const below = &truth_.row(nodeRow(cell.block, cell.layer, zeros - 1));
    const Lanes* const above = below + 2;
    if (!(inputs & ((below[0] - above[1]) | (below[1] - above[0]) | (above[0] - below[1]) |
                    (above[1] - below[0])))
             .any()) {
        return true;
    }
    for (const unsigned channel : {zeros - 1, zeros}) {
        const Lanes* const other = channel == zeros ? below : above;
        for (const bool one : {true, false}) {
            const Reason why =
                Reason::rule(one ? kBorderHasOne : kBorderHasZero, cell.layer, zeros - 1, zeros);
            const Cell target = {cell.block, cell.layer, channel};
            if (!set<false>(target, one, inputs & other[one ? 1 : 0], why)) return false;
        }
        touch(cell.block, cell.layer, channel);
    }
    return true;
}

// Visit each literal of the clause behind a cause. Reasons are built only when they are asked for.
template <class Visit>
__attribute__((always_inline)) inline void Solver::explain(Cause cause, Visit visit) {
    const uint32_t data = cause.reason.data;
    std::array<Lit, 4> built{};
    const Lit* begin = built.data();
    unsigned size = 0;
    if (cause.reason.kind == Reason::kClause) {
        begin = clause(data).begin();
        size = clause(data).size;
    } else {
        const unsigned j = data / 8 % 64, i = data / 512 % 64, layer = data / 32768;
        const Lit first = nodeRow(cause.input / kLanes, layer, 0) * kLanes + cause.input % kLanes;
        const Lit a = first + 2 * kLanes * i, b = first + 2 * kLanes * j;
        const Lit min = a + 2 * kLanes * channels_, max = b + 2 * kLanes * channels_;
        const Lit absent = negated(comparators_[at(layer, i, j)]);
        const auto is = [&](auto... lits) { ((built[size++] = lits), ...); };
        switch (Rule(data % 8)) {
        case kMinAtMost: is(absent, b, negated(min)); break;
        case kMaxAtLeast: is(absent, negated(a), max); break;
        case kBothOnes: is(absent, negated(a), negated(b), min); break;
        case kBothZeros: is(absent, a, b, negated(max)); break;
        case kOneStays:
            is(negated(a), min, chains_[at(layer, i, windows_[cause.input].last)]);
            break;
        case kZeroStays:
            is(a, negated(min), chains_[at(layer, i, windows_[cause.input].first)]);
            break;
        case kBorderHasOne: is(a, b); break;
        case kBorderHasZero: is(negated(a), negated(b)); break;
        }
        if (built[size - 1] == sharedLit(-1)) size--;  // a chain with no comparators
    }
    for (const Lit* lit = begin; lit != begin + size && visit(*lit); lit++) {}
}
