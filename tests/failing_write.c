/* Preloaded into a job, fails one write to an unfinished HDF5 file: number FAILING_WRITE of rank FAILING_RANK. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/uio.h>
#include <unistd.h>

static int fails(int file) {
    static int writes;
    const char *rank = getenv("OMPI_COMM_WORLD_RANK") ? getenv("OMPI_COMM_WORLD_RANK") : getenv("PMI_RANK");
    char link[64], path[4096] = {0};
    snprintf(link, sizeof link, "/proc/self/fd/%d", file);
    if (!rank || strcmp(rank, getenv("FAILING_RANK")) || readlink(link, path, sizeof path - 1) < 0) return 0;
    if (!strstr(path, ".partial-") || ++writes != atoi(getenv("FAILING_WRITE"))) return 0;
    close(creat("failed", 0600));
    errno = ENOSPC;
    return 1;
}

#define REAL(function) ((__typeof__(&function))dlsym(RTLD_NEXT, #function))

ssize_t pwrite(int file, const void *bytes, size_t count, off_t offset) {
    return fails(file) ? -1 : REAL(pwrite)(file, bytes, count, offset);
}

ssize_t pwritev(int file, const struct iovec *parts, int count, off_t offset) {
    return fails(file) ? -1 : REAL(pwritev)(file, parts, count, offset);
}
