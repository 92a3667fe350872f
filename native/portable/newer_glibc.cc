// What libstdc++ uses of a glibc newer than 2.28, defined privately for the addon.

#include <pthread.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

extern "C" {

// Zero means that there may be other threads, which in Node there always are.
char __libc_single_threaded = 0;

// On x86-64 and arm64 the structure is the kernel's own.
int fstat64(int descriptor, struct stat64* status) noexcept {
  return static_cast<int>(syscall(SYS_fstat, descriptor, status));
}

// Waits by the wall clock instead, as libstdc++ does when it is built for an older glibc.
int pthread_cond_clockwait(pthread_cond_t* condition, pthread_mutex_t* mutex, clockid_t clock,
                           const timespec* deadline) {
  constexpr long long kSecond = 1'000'000'000;
  timespec now, wall;
  clock_gettime(clock, &now);
  clock_gettime(CLOCK_REALTIME, &wall);
  const long long nanoseconds = kSecond + wall.tv_nsec + deadline->tv_nsec - now.tv_nsec;  // never negative
  wall.tv_sec += deadline->tv_sec - now.tv_sec + nanoseconds / kSecond - 1;
  wall.tv_nsec = nanoseconds % kSecond;
  return pthread_cond_timedwait(condition, mutex, &wall);
}
}
