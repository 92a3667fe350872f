#include "codec/lzw.h"

#include <algorithm>
#include <array>

#include "codec/bits.h"

namespace hyperunmix::codec {
namespace {

constexpr unsigned kClear = 256;
constexpr unsigned kEnd = 257;
constexpr unsigned kTableSize = 4096;
constexpr int kNarrowest = 9;
constexpr int kWidest = 12;

// What a code stands for, in one word. A string of up to seven bytes is held whole, under a byte with its
// length, so that writing it is one store. A longer one is a stretch of the output so far.
class String {
 public:
  String() = default;
  static String ofByte(Byte byte) { return String(kUnitLength | byte); }
  static String ofOutput(std::uint64_t start, std::uint64_t length) {
    return String(kLongMark | length << 40 | start);
  }

  // Whether the string is held whole, and would be with one more byte.
  bool hasRoom() const { return word_ < 7 * kUnitLength; }
  bool isHeld() const { return word_ < kLongMark; }

  // These three are for a string that is held.
  Index heldLength() const { return static_cast<Index>(word_ >> 56); }
  const void* bytes() const { return &word_; }
  String followedBy(Byte byte) const {
    return String((word_ | std::uint64_t{byte} << 8 * heldLength()) + kUnitLength);
  }

  Index length() const { return isHeld() ? heldLength() : static_cast<Index>(word_ >> 40 & 0xffff); }
  Index start() const { return static_cast<Index>(word_ & 0xff'ffff'ffff); }
  Byte firstByte(const Byte* output) const { return isHeld() ? static_cast<Byte>(word_) : output[start()]; }

 private:
  static constexpr std::uint64_t kUnitLength = std::uint64_t{1} << 56;
  static constexpr std::uint64_t kLongMark = std::uint64_t{1} << 63;

  explicit String(std::uint64_t word) : word_(word) {}

  std::uint64_t word_;
};

class LzwDecoder {
 public:
  LzwDecoder(Bytes input, Bytes output) : input_(input), output_(output) {
    for (unsigned byte = 0; byte < kClear; ++byte) table_[byte] = String::ofByte(static_cast<Byte>(byte));
    table_[kClear] = table_[kEnd] = last_ = String::ofOutput(0, 0);
  }

  Index decode() {
    do {
      if (pending_ < kTableSize && last_.hasRoom()) takeShortCodes();
    } while (written_ < output_.size && bit_ + width() <= 8 * input_.size && takeAnyCode());
    return written_;
  }

 private:
  // TIFF widens its codes one entry early.
  int width() const { return std::clamp(32 - __builtin_clz(pending_ + 1), kNarrowest, kWidest); }

  // Noisy samples compress to little but short strings. This loop takes them for as long as the width stays
  // and neither end is near, with its state in registers.
  void takeShortCodes() {
    const int width = this->width();
    const Index count = std::min({(Index{1} << width) - 1 - static_cast<Index>(pending_),
                                  (output_.size - written_) / 8, (8 * (input_.size - 8) - bit_) / width});
    const Byte* const input = input_.data;
    Byte* to = output_.data + written_;
    Index bit = bit_;
    Index pending = pending_;
    String last = last_;
    for (const Index end = pending + count; pending < end; ++pending, bit += width) {
      const auto code = static_cast<Index>(highBitsOf(loadAs<std::uint64_t>(input + (bit >> 3)), bit, width));
      if (code >= pending || !table_[code].hasRoom()) break;
      const String string = table_[code];
      table_[pending] = last.followedBy(string.firstByte(nullptr));
      std::memcpy(to, string.bytes(), sizeof string);
      to += string.heldLength();
      last = string;
    }
    written_ = to - output_.data;
    bit_ = bit;
    pending_ = static_cast<unsigned>(pending);
    last_ = last;
  }

  // False at the end of the stream.
  bool takeAnyCode() {
    const unsigned code = highBitsFirst(input_, bit_, width());
    bit_ += width();
    if (code == kEnd) return false;
    if (code == kClear) {
      pending_ = kEnd;
      last_ = table_[kClear];
      return true;
    }
    if (code > pending_) throwDamaged("an LZW code is not in its table");
    // The pending entry is the last string and then the first byte of this one, which may be that very entry.
    if (pending_ > kEnd && pending_ < kTableSize) {
      const Byte first = (code == pending_ ? last_ : table_[code]).firstByte(output_.data);
      table_[pending_] = last_.hasRoom() ? last_.followedBy(first)
                                         : String::ofOutput(written_ - last_.length(), last_.length() + 1);
    }
    pending_ += pending_ < kTableSize;
    write(last_ = table_[code]);
    return true;
  }

  void write(const String& string) {
    Byte* const to = output_.data + written_;
    const Index length = std::min(string.length(), output_.size - written_);
    written_ += length;
    if (string.isHeld()) {
      std::memcpy(to, string.bytes(), length);
      return;
    }
    // Only the last byte can be one that this copy itself writes.
    const Byte* const from = output_.data + string.start();
    std::memcpy(to, from, length - 1);
    to[length - 1] = from[length - 1];
  }

  const Bytes input_;
  const Bytes output_;
  Index bit_ = 0;
  Index written_ = 0;
  unsigned pending_ = kEnd;  // the entry that the next code completes; the first after a clear completes none
  String last_;
  std::array<String, kTableSize> table_;
};

}  // namespace

Index decodeLzw(Bytes input, Bytes output) { return LzwDecoder(input, output).decode(); }

}  // namespace hyperunmix::codec
