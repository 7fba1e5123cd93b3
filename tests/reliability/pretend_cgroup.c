/* Making a real cgroup needs root. When this is preloaded, the two files that lead a process to its cgroup are taken
 * from the folder that PRETEND_CGROUP names. */
#define _GNU_SOURCE
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

int open64(const char *path, int flags, ...) {
    char stand_in[PATH_MAX];
    if (!strcmp(path, "/proc/self/cgroup") || !strcmp(path, "/proc/self/mountinfo")) {
        snprintf(stand_in, sizeof stand_in, "%s%s", getenv("PRETEND_CGROUP"), strrchr(path, '/'));
        path = stand_in;
    }
    return openat(AT_FDCWD, path, flags, 0600);
}
