/* 4 channels, 5 comparators, 3 layers. Define SORTNET_T as any integer type. */
#ifndef SORTNET_T
#define SORTNET_T int
#endif

/* Masks, unlike ?:, leave no branch at any optimisation level. */
#define SORTNET_SWAP(i, j) do { \
    SORTNET_T x = (v[i] ^ v[j]) & -(SORTNET_T)(v[j] < v[i]); \
    v[i] ^= x; v[j] ^= x; \
} while (0)

void sort4(SORTNET_T v[4]) {
    SORTNET_SWAP(0, 1); SORTNET_SWAP(2, 3);
    SORTNET_SWAP(0, 2); SORTNET_SWAP(1, 3);
    SORTNET_SWAP(1, 2);
}

#undef SORTNET_SWAP
