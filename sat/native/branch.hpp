// Splitting. An assumption opens a scope in which it holds at level 0, so that it shortens every
// clause learnt there. Both sides of a branch start with what had been learnt before it.
#pragma once

#include "solver.hpp"

// The variable that took part in most conflicts since the last branch, those after few decisions
// counting most, or 0 if none is left.
inline int32_t Solver::branchVariable() {
    int32_t best = 0;
    for (int32_t variable = 1; variable <= int32_t(choices_); variable++) {
        const bool open = !isTrue(variable) && !isFalse(positive(variable));
        if (open && (best == 0 || scores_[variable] > scores_[best])) best = variable;
    }
    std::fill(scores_.begin(), scores_.end(), 0);
    return best;
}

// Only straight after `solve` has stopped without an answer.
inline void Solver::assume(int32_t literal) {
    scopes_.push_back(
        {sharedLit(literal), trailSize_, {arena_.begin() + firstLearnt_, arena_.end()}, {}});
    assign(sharedLit(literal), {Reason::kDecision, 0});
    restarts_ = reductions_ = 0;
}

// Leave a refuted scope, and go on with the opposite of its assumption. Returns that lemma's hint.
inline uint32_t Solver::retract() {
    const Scope scope = std::move(scopes_.back());
    scopes_.pop_back();
    const uint32_t hint = conflict_.reason.data;
    if (!numbers_.empty()) owners_[hint / 4] = scopes_.size();
    for (uint32_t slot = 0; slot < owners_.size(); slot++) {
        if (owners_[slot] > scopes_.size()) {
            owners_[slot] = 0;
            freeSlots_.push_back(slot);
        }
    }
    for (const Lit lit : scope.provedUnits) units_.erase(lit);
    undo(scope.trailSize);
    for (const uint32_t variable : taken_) heap_.insert(variable);
    taken_.clear();
    arena_.resize(firstLearnt_);
    arena_.insert(arena_.end(), scope.learnt.begin(), scope.learnt.end());
    reattach();
    touchAll();  // inputs may have been added since
    std::fill(scores_.begin(), scores_.end(), 0);
    assign(negated(scope.assumed), {Reason::kUnit, hint});
    refuted_ = false;
    return hint;
}
