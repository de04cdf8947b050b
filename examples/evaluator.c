/* An evaluator for (1 + x + x*y) / (1 + x^2 + y).
 *
 *     cc -O2 -o evaluator examples/evaluator.c
 *     scalingrec reconstruct --command ./evaluator --vars x,y
 */
#include <inttypes.h>
#include <stdio.h>

static uint64_t p; /* below 2^63, so a sum of two residues fits a word */

static uint64_t add(uint64_t a, uint64_t b) { return (a + b) % p; }
static uint64_t multiply(uint64_t a, uint64_t b) { return (__uint128_t)a * b % p; }

static uint64_t inverse(uint64_t a) { /* a^(p - 2), by Fermat's little theorem */
    uint64_t result = 1;
    for (uint64_t exponent = p - 2; exponent; exponent /= 2, a = multiply(a, a))
        if (exponent % 2) result = multiply(result, a);
    return result;
}

int main(void) {
    uint64_t x, y;
    while (scanf("%" SCNu64 " %" SCNu64 " %" SCNu64, &p, &x, &y) == 3) {
        uint64_t numerator = add(1, multiply(x, add(1, y)));
        uint64_t denominator = add(add(1, y), multiply(x, x));
        if (denominator == 0)
            puts("?");
        else
            printf("%" PRIu64 "\n", multiply(numerator, inverse(denominator)));
        fflush(stdout);
    }
    return 0;
}
