// Finds the nearest word by edit distance, ignoring case.
#include "support/spelling.h"

#include <ctype.h>
#include <stdbool.h>
#include <string.h>

enum { LONGEST_WORD = 40 };

static bool same_letter(char a, char b)
{
    return tolower((unsigned char)a) == tolower((unsigned char)b);
}

static int least(int a, int b)
{
    return a < b ? a : b;
}

// Insertions, deletions, replacements and swaps of neighbours each count one.
static int distance(const char *a, int a_length, const char *b, int b_length)
{
    int cost[LONGEST_WORD + 1][LONGEST_WORD + 1] = {{0}};
    for (int i = 0; i <= a_length; i++)
        for (int j = 0; j <= b_length; j++) {
            if (!i || !j) {
                cost[i][j] = i + j;
                continue;
            }
            cost[i][j] = least(least(cost[i - 1][j], cost[i][j - 1]) + 1,
                               cost[i - 1][j - 1] + !same_letter(a[i - 1], b[j - 1]));
            if (i > 1 && j > 1 && same_letter(a[i - 1], b[j - 2]) &&
                same_letter(a[i - 2], b[j - 1]))
                cost[i][j] = least(cost[i][j], cost[i - 2][j - 2] + 1);
        }
    return cost[a_length][b_length];
}

const char *closest_word(const char *word, const char *const *choices, int count)
{
    const size_t length = strlen(word);
    const char *closest = NULL;
    int bound = (int)(length + 1) / 3 + 1;
    for (int i = 0; i < count && length <= LONGEST_WORD; i++) {
        const size_t choice_length = strlen(choices[i]);
        if (choice_length > LONGEST_WORD)
            continue;
        const int edits = distance(word, (int)length, choices[i], (int)choice_length);
        if (edits < bound) {
            bound = edits;
            closest = choices[i];
        }
    }
    return closest;
}
