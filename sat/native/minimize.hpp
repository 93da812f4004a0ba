// Drop each literal of a learnt clause that the others imply (Sörensson and Biere).
#pragma once

#include "solver.hpp"

constexpr int kMaxRecursion = 100;

inline void Solver::minimize() {
    // For each level in the clause, one past its earliest position. Nothing before is implied.
    levelMarks_.assign(level() + 1, 0);
    marked_.clear();
    for (size_t k = 1; k < learnt_.size(); k++) {
        marked_.push_back(negated(learnt_[k]));
        const uint32_t position = positionOf(marked_.back());
        uint32_t& mark = levelMarks_[trail_[position].level];
        mark = mark == 0 ? position + 1 : std::min(mark, position + 1);
    }
    const auto implied = [&](Lit lit) { return isImplied(negated(lit), 0); };
    learnt_.erase(std::remove_if(learnt_.begin() + 1, learnt_.end(), implied), learnt_.end());
    for (const Lit lit : marked_) {
        seen_.remove(lit);
        implied_.remove(lit);
        poisoned_.remove(lit);
    }
}

inline bool Solver::isImplied(Lit lit, int recursion) {
    const uint32_t position = positionOf(lit);
    const Entry& entry = trail_[position];
    const uint32_t mark = levelMarks_[entry.level];
    if (entry.reason.kind == Reason::kDecision || mark == 0 || position < mark ||
        recursion > kMaxRecursion) {
        return false;
    }
    bool follows = true;
    explain({entry.reason, entry.wide != 0 ? inputOf(lit) : entry.link}, [&](Lit other) {
        const Lit held = negated(other);
        if (other == lit || seen_.has(held) || fixed_.has(held) || implied_.has(held)) return true;
        follows = !poisoned_.has(held) && isImplied(held, recursion + 1);
        return follows;
    });
    (follows ? implied_ : poisoned_).add(lit);
    marked_.push_back(lit);
    return follows;
}
