// Loaded into zipfix with LD_PRELOAD, this fails call number FAIL_AT of the function FAIL_CALL, once, and says so on
// stderr. With NO_SYNC set to an error number, it answers as a file system without fsync does.
// With APPEAR set, a file of that name appears at the first fsync, just before the rename.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define REAL(name) ((__typeof__(&name))dlsym(RTLD_NEXT, #name))

static int fails(const char *call, int fd) {
    static int count;
    struct stat file;
    const char *wanted = getenv("FAIL_CALL");
    int is_file = fd < 0 || (fstat(fd, &file) == 0 && S_ISREG(file.st_mode));
    if (!is_file || !wanted || strcmp(wanted, call) != 0) return 0;
    if (__atomic_add_fetch(&count, 1, __ATOMIC_SEQ_CST) != atoi(getenv("FAIL_AT"))) return 0;
    fputs("injected\n", stderr);
    errno = EIO;
    return 1;
}

ssize_t write(int fd, const void *bytes, size_t len) {
    return fails("write", fd) ? -1 : REAL(write)(fd, bytes, len);
}

ssize_t copy_file_range(int from, off64_t *from_at, int to, off64_t *to_at, size_t len, unsigned flags) {
    return fails("copy_file_range", to) ? -1 : REAL(copy_file_range)(from, from_at, to, to_at, len, flags);
}

int fchmod(int fd, mode_t mode) {
    return fails("fchmod", fd) ? -1 : REAL(fchmod)(fd, mode);
}

static int lacks(const char *variable) {
    if (getenv(variable)) errno = atoi(getenv(variable));
    return getenv(variable) != NULL;
}

int fdatasync(int fd) {
    if (lacks("NO_SYNC")) return -1;
    return fails("fdatasync", fd) ? -1 : 0;
}

int fsync(int fd) {
    if (lacks("NO_SYNC")) return -1;
    if (getenv("APPEAR")) close(open(getenv("APPEAR"), O_CREAT | O_WRONLY, 0644));
    return fails("fsync", fd) ? -1 : 0;
}

int rename(const char *from, const char *to) {
    return fails("rename", -1) ? -1 : REAL(rename)(from, to);
}
