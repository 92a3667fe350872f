#include "codec/file.h"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <system_error>

namespace hyperunmix::codec {
namespace {

constexpr Index kLongestRead = 1 << 30;

[[noreturn]] void throwUnreadable() {
  throw Error("FILE_UNREADABLE", std::generic_category().message(errno));
}

}  // namespace

File::File(int descriptor) : descriptor_(fcntl(descriptor, F_DUPFD_CLOEXEC, 0)) {
  if (descriptor_ < 0) throwUnreadable();
}

File::~File() { close(descriptor_); }

void File::read(Index position, Bytes target) const {
  for (Index done = 0; done < target.size;) {
    const Index got =
        pread(descriptor_, target.data + done, std::min(target.size - done, kLongestRead), position + done);
    if (got < 0 && errno == EINTR) continue;
    if (got < 0) throwUnreadable();
    if (got == 0) throwDamaged("it ends before its samples do");
    done += got;
  }
}

}  // namespace hyperunmix::codec
