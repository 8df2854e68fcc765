/* A plain edge-swap chain on a graph of at most 64 vertices, each row of which is a bit set. */

#include <stdint.h>

static inline uint64_t next(uint64_t *state) { /* SplitMix64 */
    uint64_t z = *state += 0x9E3779B97F4A7C15;
    z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9;
    z = (z ^ z >> 27) * 0x94D049BB133111EB;
    return z ^ z >> 31;
}

/* Make `draws` draws, `trials` apart. Unless `values` is null, add up each one's weights. */
void swaps(int32_t (*edges)[2], int64_t m, uint64_t seed, int64_t draws, int64_t trials,
           const double (*weights)[64], double *values) {
    uint64_t rows[64] = {0};
    for (int64_t e = 0; e < m; e++) {
        rows[edges[e][0]] |= 1ULL << edges[e][1];
        rows[edges[e][1]] |= 1ULL << edges[e][0];
    }
    for (int64_t draw = 0; draw < draws; draw++) {
        for (int64_t trial = 0; trial < trials; trial++) {
            uint64_t r = next(&seed);
            int64_t e = (r >> 32) * m >> 32, f = (uint32_t)r * m >> 32, turn = r & 1;
            int32_t a = edges[e][0], b = edges[e][1], c = edges[f][turn], d = edges[f][!turn];
            if (a == d || c == b || (rows[a] >> d | rows[c] >> b) & 1) continue;
            uint64_t near = 1ULL << a | 1ULL << c, far = 1ULL << b | 1ULL << d;
            rows[a] ^= far, rows[c] ^= far, rows[b] ^= near, rows[d] ^= near;
            edges[e][1] = d, edges[f][!turn] = b;
        }
        if (!values) continue;
        double sum = 0;
        for (int64_t e = 0; e < m; e++) sum += weights[edges[e][0]][edges[e][1]];
        values[draw] = sum;
    }
}
