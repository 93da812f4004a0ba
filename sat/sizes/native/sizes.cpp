// The kernel of sat/sizes/search.py. Each call takes a few steps, and the next goes on from there.
#include <deque>
#include <thread>

#include "certificate.hpp"

namespace {

enum Answer : int8_t { kOpen = -1, kNo, kYes };

struct Kernel {
    Knowledge known;
    std::deque<Search> searches;
    std::optional<Certificate> certificate;

    Kernel() { searches.emplace_back(known); }
};

}  // namespace

#define EXPORT extern "C" __attribute__((visibility("default")))

EXPORT Kernel* create() { return new Kernel; }
EXPORT void destroy(Kernel* kernel) { delete kernel; }

// An empty table takes the place of the last one.
EXPORT void use_table(Kernel* kernel, Entry* slots, int64_t count) {
    kernel->known.table.use(slots, count);
}

EXPORT void add_entries(Kernel* kernel, const Entry* entries, int64_t count) {
    std::for_each(entries, entries + count, [&](const Entry& entry) {
        kernel->known.table.tighten(entry.key, entry.bounds);
    });
}

EXPORT int64_t entries(const Kernel* kernel) { return kernel->known.table.used(); }
EXPORT int64_t index_bytes(const Kernel* kernel) { return kernel->known.proved.bytes(); }

// Each set of the index is its channels, its bound, its worth, its size and its vectors. Returns
// how many words that is, and with no `words` writes none.
EXPORT int64_t export_index(const Kernel* kernel, uint32_t* words) {
    int64_t count = 0;
    kernel->known.proved.each([&](const Set& set, int bound, int worth) {
        if (words != nullptr) {
            uint32_t* next = words + count;
            for (const int word : {set.channels, bound, worth, set.size()}) *next++ = word;
            std::copy(set.vectors.begin(), set.vectors.end(), next);
        }
        count += 4 + set.size();
    });
    return count;
}

// In place of the index. It stops at the first set that is malformed, or once it has so many bytes.
EXPORT void import_index(Kernel* kernel, const uint32_t* words, int64_t count, int64_t leastWorth,
                         int64_t mostBytes) {
    kernel->known.proved.clear();
    kernel->known.leastWorth = int(leastWorth);
    for (const uint32_t* end = words + count;
         end - words >= 4 && kernel->known.proved.bytes() < mostBytes; words += 4 + words[3]) {
        const uint32_t channels = words[0], bound = words[1], worth = words[2], size = words[3];
        const Vector* vectors = words + 4;
        if (channels > kMost || bound > kMostBound ||
            size > std::min<int64_t>(1 << channels, end - vectors))
            return;
        if (std::any_of(vectors, vectors + size, [&](Vector v) { return v >> channels != 0; }))
            return;
        if (!std::is_sorted(vectors, vectors + size,
                            [](Vector a, Vector b) { return ones(a) < ones(b); }))
            return;
        if (worth < leastWorth) continue;
        const Set set = kernel->searches[0].draft.of(vectors, size, int(channels));
        if (set.classes > 0) kernel->known.proved.add(set, int(bound), int(worth));
    }
}

// Here and below, the vectors are in the order of their weights.
EXPORT int64_t known_upper(Kernel* kernel, const Vector* vectors, int64_t count, int64_t channels) {
    return kernel->known.table.get(kernel->searches[0].draft.of(vectors, count, int(channels)))
        .upper;
}

// It uses no more free slots than it has steps, and leaves in `steps` what it did not take.
EXPORT int64_t needs(Kernel* kernel, const Vector* vectors, int64_t count, int64_t channels,
                     int64_t bound, int64_t* steps, int64_t threads) {
    while (int64_t(kernel->searches.size()) < threads) kernel->searches.emplace_back(kernel->known);
    const Set set = kernel->searches[0].draft.of(vectors, count, int(channels));
    std::atomic<Answer> answer = kOpen;
    kernel->known.steps = std::exchange(*steps, 0);
    const auto search = [&](int number) {
        try {
            const Answer found = kernel->searches[number].needs(set, int(bound)) ? kYes : kNo;
            if (answer.exchange(found) == kOpen)
                *steps = std::max<int64_t>(0, kernel->known.steps.exchange(0));
        } catch (const Stopped&) {  // NOLINT(bugprone-empty-catch): the table has all that it found
        }
    };
    std::vector<std::thread> others;
    for (int number = 1; number < threads; number++) others.emplace_back(search, number);
    search(0);
    for (std::thread& other : others) other.join();
    return answer;
}

// Whether the certificate is complete. It is `kNo` if the table was wrong.
EXPORT int64_t certify(Kernel* kernel, const Vector* vectors, int64_t count, int64_t channels,
                       int64_t bound, int64_t* steps, int64_t mostIndexBytes) {
    if (!kernel->certificate) kernel->certificate.emplace(kernel->known, mostIndexBytes);
    kernel->known.steps = std::exchange(*steps, 0);
    try {
        kernel->certificate->conclude({vectors, vectors + count}, int(channels), int(bound));
        return kYes;
    } catch (const Stopped&) {
        return kOpen;
    } catch (const Unfounded&) {
        return kNo;
    }
}

// Returns its length. With `bytes` it is moved there, and the next one can begin.
EXPORT int64_t take_certificate(Kernel* kernel, uint8_t* bytes) {
    if (!kernel->certificate) return 0;
    const auto length = int64_t(kernel->certificate->bytes.size());
    if (bytes != nullptr) {
        std::copy_n(kernel->certificate->bytes.begin(), length, bytes);
        kernel->certificate.reset();
    }
    return length;
}
