// Suggestions for misspelt words.
#ifndef SUPPORT_SPELLING_H
#define SUPPORT_SPELLING_H

// The choice that `word` most likely misspells, or NULL if none is near.
const char *closest_word(const char *word, const char *const *choices, int count);

#endif
