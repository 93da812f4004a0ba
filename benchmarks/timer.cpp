// Prints the nanoseconds that each of FUNCTIONS takes on LENGTH random values of type VALUE: the
// least over many interleaved rounds. There are too many arrays for branches to be learnt.
#include <algorithm>
#include <chrono>
#include <cstdio>
#include <random>
#include <vector>

#include "functions.h"

int main() {
    constexpr size_t kArrays = 4096;
    void (*const volatile functions[])(VALUE*) = {FUNCTIONS};
    std::vector<double> least(std::size(functions), 1e9);
    std::vector<VALUE> input(kArrays * LENGTH);
    std::mt19937 random(1);
    for (int round = 0; round < 150; round++) {
        for (VALUE& value : input) value = VALUE(int(random()));
        for (size_t k = 0; k < least.size(); k++) {
            std::vector<VALUE> values = input;
            const auto function = functions[k];
            const auto start = std::chrono::steady_clock::now();
            for (size_t at = 0; at < values.size(); at += LENGTH) function(&values[at]);
            const std::chrono::duration<double, std::nano> time =
                std::chrono::steady_clock::now() - start;
            least[k] = std::min(least[k], time.count() / kArrays);
#ifndef UNCHANGED  // as by an argsort
            for (size_t at = 0; at < values.size(); at += LENGTH) {
                const VALUE *first = &values[at], *end = first + LENGTH;
                if (!std::is_sorted(first, end) && !std::is_sorted(first, end, std::greater<>()))
                    return 1;
            }
#endif
        }
    }
    for (const double time : least) std::printf("%f\n", time);
}
