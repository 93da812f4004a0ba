// Variables by activity.
#pragma once

#include <cstdint>
#include <vector>

class Heap {
  public:
    void resize(size_t variables) { states_.resize(variables); }
    bool empty() const { return items_.empty(); }
    uint32_t top() const { return items_[0].variable; }

    void bump(uint32_t variable, float amount) {
        State& state = states_[variable];
        state.activity += amount;
        if (state.place != kTaken) rise(state.place, {state.activity, variable});
    }

    void insert(uint32_t variable) {
        items_.emplace_back();
        rise(int(items_.size()) - 1, {states_[variable].activity, variable});
    }

    uint32_t take() {
        const uint32_t variable = top();
        const Item last = items_.back();
        items_.pop_back();
        if (const int size = int(items_.size()); size > 0) {
            int place = 0;
            for (int child = 1; child < size; child = 2 * place + 1) {
                child +=
                    int(child + 1 < size && items_[child + 1].activity > items_[child].activity);
                if (items_[child].activity <= last.activity) break;
                put(place, items_[child]);
                place = child;
            }
            put(place, last);
        }
        states_[variable].place = kTaken;
        return variable;
    }

    void scale(float factor) {
        // Without the floor, activities would become subnormal, and slow.
        const auto scaled = [&](float value) { return value < 1e-5F ? 0 : value * factor; };
        for (State& state : states_) state.activity = scaled(state.activity);
        for (Item& item : items_) item.activity = scaled(item.activity);
    }

  private:
    static constexpr int kTaken = -1;
    struct State {
        float activity = 0;
        int place = kTaken;
    };
    struct Item {
        float activity;
        uint32_t variable;
    };

    void put(int place, Item item) {
        items_[place] = item;
        states_[item.variable].place = place;
    }

    void rise(int place, Item item) {
        for (; place > 0 && items_[(place - 1) / 2].activity < item.activity;
             place = (place - 1) / 2) {
            put(place, items_[(place - 1) / 2]);
        }
        put(place, item);
    }

    std::vector<State> states_;
    std::vector<Item> items_;
};
