// Checks a proof with hints, as in LRAT, in time linear in its length. It shares no code with the
// solver and knows nothing of networks.
//
// The formula is some shared clauses, and a copy of the circuit's clauses for each input. The
// circuit's variables above `variables` are local: in copy k they are k * locals higher, and some
// of them are constants.
//
// A step is its length in four bytes, lowest first, and then numbers of seven bits a byte, lowest
// first: a slot, the number of literals, the literals (2v for v, and 2v + 1 for its negation), and
// hints. A hint 4n names shared clause n, 4n + 1 the lemma in slot n, and 4n + 2 clause n of the
// current copy, which is 0 until 4n + 3 makes it n. With the step's literals false, each hint in
// turn must be unit, until one is false. The lemma then replaces whatever its slot held.
#include <cstdint>
#include <stdexcept>
#include <string>
#include <vector>

namespace {

using Clause = std::vector<uint64_t>;

void require(bool condition, const char* fault) {
    if (!condition) throw std::runtime_error(fault);
}

void append(std::vector<Clause>& clauses, const int32_t* literals, int64_t length) {
    Clause clause;
    for (int64_t k = 0; k < length; k++) {
        if (const int64_t literal = literals[k]; literal != 0) {
            clause.push_back(literal > 0 ? 2 * literal : 1 - 2 * literal);
        } else {
            clauses.push_back(clause);
            clause.clear();
        }
    }
}

struct Checker {
    uint64_t variables, locals, copies = 0;
    std::vector<Clause> shared, circuit, lemmas;
    std::vector<uint8_t> isTrue;  // by literal; between steps, only the constants
    std::vector<uint64_t> assigned;
    std::vector<uint8_t> unread;
    const uint8_t *next = nullptr, *end = nullptr;
    bool refuted = false;
    std::string fault;

    Checker(uint64_t variables, uint64_t locals)
        : variables(variables), locals(locals), isTrue(2 * (variables + 1)) {}

    uint64_t number() {
        uint64_t value = 0;
        for (int shift = 0; shift < 35; shift += 7) {
            require(next != end, "a step is cut short");
            value |= uint64_t(*next & 127) << shift;
            if (*next++ < 128) return value;
        }
        throw std::runtime_error("a number is too long");
    }

    void makeTrue(uint64_t literal) {
        isTrue[literal] = 1;
        assigned.push_back(literal);
    }

    // Whether the clause is false. If it is not, it must be unit, and its literal becomes true.
    bool isConflict(const Clause& clause, uint64_t shift) {
        uint64_t unit = 0;
        for (uint64_t literal : clause) {
            literal += literal / 2 > variables ? shift : 0;
            require(literal < isTrue.size(), "a clause has an unknown variable");
            if (isTrue[literal ^ 1] != 0 || literal == unit) continue;
            require(unit == 0, "a hint is not unit");
            unit = literal;
        }
        if (unit != 0 && isTrue[unit] == 0) makeTrue(unit);
        return unit == 0;
    }

    void step() {
        const uint64_t slot = number();
        require(slot <= lemmas.size(), "a slot is out of turn");
        Clause lemma;
        for (uint64_t left = number(); left > 0; left--) {
            const uint64_t literal = lemma.emplace_back(number());
            require(literal > 1 && literal < isTrue.size(), "a lemma has an unknown variable");
            require(isTrue[literal] == 0, "a lemma is trivial");
            if (isTrue[literal ^ 1] == 0) makeTrue(literal ^ 1);
        }
        uint64_t copy = 0;
        for (bool conflict = false; !conflict;) {
            require(next != end, "the hints of a step lead to no conflict");
            const uint64_t hint = number(), kind = hint % 4, index = hint / 4;
            if (kind == 3) {
                copy = index;
                continue;
            }
            const std::vector<Clause>& clauses = kind == 0 ? shared : kind == 1 ? lemmas : circuit;
            require(index < clauses.size() && (kind != 2 || copy < copies),
                    "a hint names no clause");
            conflict = isConflict(clauses[index], kind == 2 ? 2 * copy * locals : 0);
        }
        for (const uint64_t literal : assigned) isTrue[literal] = 0;
        assigned.clear();
        refuted |= lemma.empty();
        (slot == lemmas.size() ? lemmas.emplace_back() : lemmas[slot]) = std::move(lemma);
    }

    void read(const uint8_t* bytes, int64_t count) {
        unread.insert(unread.end(), bytes, bytes + count);
        size_t start = 0;
        while (unread.size() - start >= 4) {
            size_t length = 0;
            for (size_t k = 0; k < 4; k++) length |= size_t(unread[start + k]) << (8 * k);
            require(length < 1 << 28, "a step is too long");
            if (unread.size() - start - 4 < length) break;
            next = unread.data() + start + 4;
            end = next + length;
            step();
            start += 4 + length;
        }
        unread.erase(unread.begin(), unread.begin() + long(start));
    }
};

}  // namespace

#pragma GCC visibility push(default)
extern "C" {

void* create(int64_t variables, int64_t locals, const int32_t* circuit, int64_t length) {
    auto* checker = new Checker(variables, locals);
    append(checker->circuit, circuit, length);
    return checker;
}

void destroy(Checker* checker) { delete checker; }

void add_shared(Checker* checker, const int32_t* literals, int64_t length) {
    append(checker->shared, literals, length);
}

// For each local variable of each copy: 1 if it is true, -1 if it is false, and otherwise 0.
void add_copies(Checker* checker, const int8_t* constants, int64_t count) {
    for (uint64_t k = 0; k < count * checker->locals; k++) {
        checker->isTrue.push_back(uint8_t(constants[k] > 0));
        checker->isTrue.push_back(uint8_t(constants[k] < 0));
    }
    checker->copies += count;
}

// Check the next bytes of the proof. After the first fault, nothing more is read.
void read_proof(Checker* checker, const uint8_t* bytes, int64_t count) {
    try {
        if (checker->fault.empty()) checker->read(bytes, count);
    } catch (const std::exception& error) {
        checker->fault = error.what();
    }
}

// Why the bytes so far are no refutation, or null if they are one.
const char* fault(Checker* checker) {
    if (!checker->fault.empty()) return checker->fault.c_str();
    if (!checker->unread.empty()) return "the last step is cut short";
    return checker->refuted ? nullptr : "it does not reach the empty clause";
}
}
#pragma GCC visibility pop
