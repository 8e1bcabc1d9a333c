// Files, temporary folders, child processes and signals.
#ifndef DRIVER_SYSTEM_H
#define DRIVER_SYSTEM_H

#include "support/text.h"
#include <stdbool.h>
#include <sys/types.h>

typedef LIST(const char *) Words;

void words_add_all(Arena *arena, Words *words, Words more);
bool words_equal(Words a, Words b);
bool words_have(Words words, const char *word);
#define WORDS(...)                          \
    ((Words){(const char *[]){__VA_ARGS__}, \
             sizeof(const char *[]){__VA_ARGS__} / sizeof(const char *)})
// The non-empty pieces of `text`, which may be NULL, between any of the separators.
Words words_split(Arena *arena, const char *text, const char *separators);

bool starts_with(const char *text, const char *prefix);
const char *path_name(const char *path);                 // after the last slash
const char *path_suffix(const char *path);               // from the name's last dot, or ""
const char *path_folder(Arena *arena, const char *path); // up to and with the last slash, or ""
// A path as it is reached from a folder, which is "" or ends in a slash.
const char *path_from(Arena *arena, const char *folder, const char *path);
const char *current_folder(Arena *arena); // as compilers spell it, or "."

// Prints "stencilcc: error: ..." and gives false.
bool fail(const char *format, ...) __attribute__((format(printf, 1, 2)));

// Appends a file's bytes; "-" is standard input. Gives false, with errno set, on failure.
bool file_read(Text *out, const char *path);
typedef struct {
    const char *start;
    size_t size;
} Bytes;
// For the rest of the process. Empty if the path is no regular file that can be read.
Bytes file_map(const char *path);
bool descriptor_read(Text *out, int descriptor);
// Writes all of the text or leaves the old file alone; NULL and "-" are standard output.
// Reports failure.
bool file_write(const char *path, const Text *text);
bool same_file(const char *a, const char *b);
bool is_regular_file(const char *path);
bool is_folder(const char *path);
bool make_folders(Arena *arena, const char *folder); // and those above it; sets errno on failure
bool is_executable(const char *path);
// The program that a command's first word names, or NULL.
const char *find_program(Arena *arena, const char *name);
bool is_on_path(Arena *arena, const char *name);

// A path in a new private folder that lies `depth` folders deep, or NULL after reporting failure.
// All such folders go when the process ends, by exit or by a signal that asks it to.
const char *temporary_path(Arena *arena, const char *name, int depth);
// Removes them now. Until then, such signals are noticed only while a child runs.
void temporary_clear(void);
bool has_temporaries(void);

typedef struct {
    const char *input; // a file, or NULL for our own standard input
    Text *output;      // collects standard output, unless NULL
    bool merged;       // standard error goes there too, in the C locale
    bool is_compiler;  // marks its environment, so that a call back to us is noticed
    bool is_last;      // may take over our process, if there is nothing to clean up
} Launch;

#define COMPILER_MARK "STENCIL_INSIDE_COMPILER"

// Runs a program without a shell, and gives its exit status. Reports a failure to start or a
// crash, and gives 1 then.
int process_run(Arena *arena, Words words, Launch launch);

// A program that runs while we work.
typedef struct {
    const char *name;
    pid_t id;
    int channel, output; // descriptors, or negative
    Text *collected;
} Child;

// process_run in two steps. The first reports failure, and otherwise the second must follow.
bool process_start(Arena *arena, Words words, Launch launch, Child *child);
int process_finish(const Child *child);

// For a program that waits for one message, and gets none if we die. Reports failure. Otherwise one
// of the next two must follow.
bool child_start(Arena *arena, Words words, Launch launch, Child *child);
int child_finish(Child *child, const Text *message); // as process_run
void child_dismiss(Child *child);

// In such a child: whether it is one, and the message. Gives false if that never came.
bool expects_message(void);
bool receive_message(Text *message);

#endif
