/* Builds a file into the program. The object must depend on the file in the make rules. */
#ifndef SERVER_EMBED_H
#define SERVER_EMBED_H

/* Defines the bytes from `name` to `name_end`, followed by a zero. `path` starts at the
 * repository's root. */
#define EMBED_FILE(name, path)                                                                     \
    __asm__(".pushsection .rodata\n" #name ":\n.incbin \"" path "\"\n" #name                       \
            "_end:\n.byte 0\n.popsection\n");                                                      \
    extern const char name[] __attribute__((visibility("hidden"))); /* NOLINT(*-parentheses) */    \
    extern const char name##_end[] __attribute__((visibility("hidden")))

#endif
