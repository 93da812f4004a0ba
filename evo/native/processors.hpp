// Builds of one function for several processors.
#pragma once

#include <cstdint>

// Choosing at load time needs ifunc, which glibc has and musl lacks. With the sanitisers it
// would take minutes to compile.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) &&                            \
    !defined(__SANITIZE_ADDRESS__)
#define FOR_EACH_PROCESSOR                                                                         \
    __attribute__((flatten, target_clones("arch=x86-64-v4", "arch=x86-64-v3", "default")))
#else
#define FOR_EACH_PROCESSOR
#endif
