/* The limit for a whole `cooccurrence` job: curveball trades and pair counts on one core.

   trades FILE DRAWS prints what `scripts/answer.py` does. FILE holds the numbers of rows, columns,
   ones, tested rows and watched pairs; then the ones, and the pairs. The tested rows come first. */
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

enum { BURN_IN = 60, SWEEPS = 5, DRAWS_A_SWEEP = 8 };

static int rows, words, *columns_apart;
static uint64_t *matrix, counter;

static uint32_t below(uint32_t bound) {
  uint64_t z = counter += 0x9E3779B97F4A7C15;
  z = (z ^ z >> 32) * 0xD6E8FEB86659FD93;
  return (z >> 32) * bound >> 32;
}

/* The poorer row gives up the columns that it alone has, and picks as many of those that differ. */
static void trade(int one, int other) {
  uint64_t *a = matrix + (size_t)one * words, *b = matrix + (size_t)other * words;
  int apart = 0, own = 0;
  for (int w = 0; w < words; w++) {
    own += __builtin_popcountll(a[w] & ~b[w]);
    for (uint64_t left = a[w] ^ b[w]; left; left &= left - 1)
      columns_apart[apart++] = 64 * w + __builtin_ctzll(left);
  }
  if (2 * own > apart) {
    uint64_t *richer = a;
    a = b, b = richer, own = apart - own;
  }
  for (int w = 0; w < words; w++) {
    uint64_t both = a[w] & b[w];
    b[w] |= a[w], a[w] = both;
  }
  while (own--) {
    int at = below(apart), column = columns_apart[at];
    columns_apart[at] = columns_apart[--apart];
    a[column / 64] ^= 1ULL << column % 64, b[column / 64] ^= 1ULL << column % 64;
  }
}

static void sweep(int *order) {
  for (int left = rows; left > 0; left--) {
    int at = below(left), row = order[at];
    order[at] = order[left - 1], order[left - 1] = row;
    if ((rows - left) % 2) trade(row, order[left]);
  }
}

static void count_pairs(int tested, int *shared) {
  for (int i = 0; i < tested; i++)
    for (int j = 0; j < i; j++) {
      int both = 0;
      for (int w = 0; w < words; w++)
        both += __builtin_popcountll(matrix[i * words + w] & matrix[j * words + w]);
      shared[i * tested + j] = both;
    }
}

int main(int argc, char **argv) {
  FILE *file = argc == 3 ? fopen(argv[1], "r") : NULL;
  int columns, ones, tested, watched, i, j, tested_ones = 0;
  if (!file || fscanf(file, "%d %d %d %d %d", &rows, &columns, &ones, &tested, &watched) < 5) return 1;
  int draws = atoi(argv[2]), pairs = tested * tested, *order = malloc(rows * sizeof *order);
  words = (columns + 511) / 512 * 8;
  matrix = calloc((size_t)rows * words, 8), columns_apart = malloc(64 * words * sizeof(int));
  for (int k = 0; k < ones && fscanf(file, "%d %d", &i, &j) == 2; k++)
    matrix[(size_t)i * words + j / 64] |= 1ULL << j % 64, tested_ones += i < tested;
  for (i = 0; i < rows; i++) order[i] = i;

  int *observed = calloc(pairs, 4), *shared = calloc(pairs, 4), *above = calloc(pairs, 4);
  double *sums = calloc(pairs, 8), *squares = calloc(pairs, 8);
  count_pairs(tested, observed);
  for (i = 0; i < BURN_IN; i++) sweep(order);
  for (int draw = 0; draw < draws; draw++) {
    if (tested == rows) {
      for (i = 0; i < SWEEPS; i++) sweep(order);
    } else { /* enough trades with the other rows to replace each tested one about three times */
      for (i = 0; i < 3.0 * tested_ones * rows / ones; i++)
        trade(below(tested), tested + below(rows - tested));
      if (draw % DRAWS_A_SWEEP == 0) sweep(order);
    }
    count_pairs(tested, shared);
    for (i = 0; i < pairs; i++)
      above[i] += shared[i] >= observed[i], sums[i] += shared[i], squares[i] += shared[i] * shared[i];
  }

  long exceedances = 0;
  for (i = 0; i < pairs; i++) exceedances += above[i];
  printf("{\"exceedances\": %ld, \"skipped_seconds\": 0, \"megabytes\": null, \"nulls\": [", exceedances);
  for (int k = 0; k < watched && fscanf(file, "%d %d", &j, &i) == 2; k++) {
    double mean = sums[i * tested + j] / draws, square = squares[i * tested + j] / draws;
    printf("%s[%g, %g, %g]", k ? ", " : "", mean, sqrt(square - mean * mean), draws / 4.0);
  }
  puts("]}");
}
