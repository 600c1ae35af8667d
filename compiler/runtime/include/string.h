/* There is no C library: this is all of <string.h> that the run-time has. */
#pragma once

#include <stddef.h>

void *memcpy(void *__restrict to, const void *__restrict from, size_t length);
void *memmove(void *to, const void *from, size_t length);
void *memset(void *to, int value, size_t length);
int memcmp(const void *a, const void *b, size_t length);
size_t strlen(const char *text);
int strcmp(const char *a, const char *b);
char *strcpy(char *__restrict to, const char *__restrict from);
