#pragma once

#include "codec/bytes.h"

namespace hyperunmix::codec {

// An open file that any thread may read. It has a descriptor of its own, so the caller may close theirs.
class File {
 public:
  explicit File(int descriptor);
  ~File();
  File(const File&) = delete;
  File& operator=(const File&) = delete;

  // Fills the whole of `target`. Throws FILE_UNREADABLE or DAMAGED_FILE.
  void read(Index position, Bytes target) const;

 private:
  int descriptor_;
};

}  // namespace hyperunmix::codec
