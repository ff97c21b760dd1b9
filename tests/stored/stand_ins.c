/* Preloaded into a job, behaves as the system of a cluster does. The variable STAND_IN says which. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

#define REAL(function) ((__typeof__(&function))dlsym(RTLD_NEXT, #function))

static int is(const char *name) { return !strcmp(getenv("STAND_IN"), name); }

static int is_unfinished(int file) {
    char link[64], path[4096] = {0};
    snprintf(link, sizeof link, "/proc/self/fd/%d", file);
    return readlink(link, path, sizeof path - 1) > 0 && strstr(path, ".partial-");
}

/* Cray's file systems answer HDF5's lock with the kernel's ENOTSUPP. */
int flock(int file, int operation) { return is("no-locks") ? (errno = 524, -1) : REAL(flock)(file, operation); }

ssize_t pread64(int file, void *bytes, size_t count, off64_t offset) {
    return is("no-reads") && is_unfinished(file) ? (errno = EIO, -1) : REAL(pread64)(file, bytes, count, offset);
}

/* MPICH on a full disk: the cause is in the last line of the error, and MPI_Abort returns. */
int MPI_File_write_at_all(MPI_File file, MPI_Offset offset, const void *items, int count, MPI_Datatype kind,
                          MPI_Status *status) {
    if (!is("mpich")) return PMPI_File_write_at_all(file, offset, items, count, kind, status);
    MPI_File_call_errhandler(file, MPI_ERR_IO);
    return MPI_ERR_IO;
}

int MPI_Error_string(int code, char *text, int *length) {
    if (!is("mpich")) return PMPI_Error_string(code, text, length);
    *length = sprintf(text, "Other I/O error , error stack:\nADIOI_GEN_WRITECONTIG(78): Disk quota exceeded");
    return MPI_SUCCESS;
}

int MPI_Abort(MPI_Comm ranks, int status) { return is("mpich") ? MPI_SUCCESS : PMPI_Abort(ranks, status); }

/* Lists the 64-bit words that a rank receives in each exchange. */
int MPI_Alltoallv(const void *sent, const int *sent_counts, const int *sent_starts, MPI_Datatype sent_kind,
                  void *received, const int *counts, const int *starts, MPI_Datatype kind, MPI_Comm ranks) {
    if (is("counting")) {
        int size;
        long words = 0;
        PMPI_Comm_size(ranks, &size);
        while (size--) words += counts[size];
        FILE *list = fopen("received", "a");
        fprintf(list, "%ld\n", words);
        fclose(list);
    }
    return PMPI_Alltoallv(sent, sent_counts, sent_starts, sent_kind, received, counts, starts, kind, ranks);
}
