// The assignment. A wide entry sets many lanes and is undone in one operation, so nothing is
// recorded for each of its variables: those that analysis asks about are looked up then.
#pragma once

#include "solver.hpp"

// Field by field: an entry that is built first and then copied stalls the processor.
__attribute__((always_inline)) inline void Solver::record(Lit lit, Reason reason, bool wide,
                                                          uint32_t link) {
    if (trailSize_ == trail_.size()) {
        trail_.resize(2 * trailSize_ + 1);
        masks_.resize(trail_.size());
    }
    Entry& entry = trail_[trailSize_++];
    entry.lit = lit;
    entry.reason = reason;
    entry.level = level();
    entry.wide = uint16_t(wide);
    entry.link = link;
}

__attribute__((always_inline)) inline void Solver::assign(Lit lit, Reason reason, uint32_t input) {
    if (level() == 0) {
        // Learnt clauses move and vanish at level 0, so none may be a reason there.
        if (reason.kind == Reason::kClause)
            reason = {Reason::kUnit, derive({lit}, {reason, 0}, lit)};
        fixed_.add(lit);
    }
    truth_.add(lit);
    positions_[variableOf(lit)] = trailSize_;
    record(lit, reason, false, input);
    if (isShared(lit)) {
        for (const Hook& hook : hooks_[lit]) {
            *hook.mask |= hook.bits;
            pending_[hook.layer] |= hook.channels;
            pendingLayers_ |= 1ULL << hook.layer;
        }
    } else {
        const Cell node = places_[rowOf(lit) / 2];
        touch(node.block, node.layer - 1, node.channel);
        touch(node.block, node.layer, node.channel);
    }
}

// Assign unless that is a conflict. A chain's first variable is the comparator itself, so even
// within one cell a literal may have become false since it was looked at.
inline bool Solver::imply(Lit lit, Reason reason, uint32_t input) {
    if (isFalse(lit)) {
        conflict_ = {reason, input};
        return false;
    }
    if (!truth_.has(lit)) assign(lit, reason, input);
    return true;
}

// The entry of a true literal that is no constant.
inline uint32_t Solver::positionOf(Lit lit) {
    uint32_t& position = positions_[variableOf(lit)];
    if (position < trailSize_) {
        const Entry& entry = trail_[position];
        if (entry.wide == 0 ? entry.lit == lit
                            : rowOf(entry.lit) == rowOf(lit) && masks_[position].has(laneOf(lit))) {
            return position;
        }
    }
    position = latest_[rowOf(lit)];
    while (!masks_[position].has(laneOf(lit))) position = trail_[position].link;
    return position;
}

inline Solver::Cause Solver::causeOf(Lit lit) {
    const Entry& entry = trail_[positionOf(lit)];
    return {entry.reason, entry.wide != 0 ? inputOf(lit) : entry.link};
}

inline void Solver::undo(size_t trailSize) {
    for (size_t position = trailSize_; position-- > trailSize;) {
        const Entry& entry = trail_[position];
        const Lit lit = entry.lit;
        if (entry.wide != 0) {
            const uint32_t row = rowOf(lit);
            const Lanes& mask = masks_[position];
            truth_.row(row) = truth_.row(row) - mask;
            latest_[row] = entry.link;
            if (entry.level == 0) fixed_.row(row) = fixed_.row(row) - mask;
            continue;
        }
        truth_.remove(lit);
        if (entry.level == 0) fixed_.remove(lit);
        if (isShared(lit)) {
            for (const Hook& hook : hooks_[lit]) *hook.mask &= ~hook.bits;
        }
    }
    trailSize_ = trailSize;
    head_ = trailSize;
    std::fill(dirt_.begin() + long(firstDirty_), dirt_.end(), Dirt{});
    std::fill(pending_.begin(), pending_.end(), 0);
    firstDirty_ = dirt_.size();
    pendingLayers_ = 0;
}

inline void Solver::backtrack(uint32_t target) {
    if (level() <= target) return;
    const Level kept = levels_[target];
    undo(kept.trailSize);
    for (size_t k = kept.takenSize; k < taken_.size(); k++) heap_.insert(taken_[k]);
    taken_.resize(kept.takenSize);
    levels_.resize(target);
}
