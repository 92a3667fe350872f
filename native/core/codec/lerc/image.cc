#include "codec/lerc/image.h"

#include <algorithm>
#include <limits>

#include "codec/lerc/huffman.h"

namespace hyperunmix::codec::lerc {
namespace {

enum Coding { kTiles, kHuffmanOfDifferences, kHuffman };
enum TileKind { kRaw, kQuantized, kZero, kConstant };

// A tile's offset is stored in the smallest type that holds it, which is some steps down from the samples'.
int reducedType(int type, int steps) {
  if (steps == 0 || type <= kUint8) return type;
  if (type == kFloat32) return steps == 1 ? kInt16 : kUint8;
  if (type == kFloat64) return type + 1 - 2 * steps;
  return type == kInt16 || type == kInt32 ? type - steps : type - 2 * steps;
}

template <class T>
class Image {
 public:
  Image(const Header& header, const std::vector<Byte>& valid, Cursor cursor, T* samples, Index stride)
      : header_(header), valid_(valid), cursor_(cursor), samples_(samples), stride_(stride) {}

  void read() {
    if (header_.least == header_.greatest) return fill([&](Index) { return saturated(header_.least); });
    const std::vector<T> least = readPixel();
    greatest_ = readPixel();
    if (least == greatest_) return fill([&](Index band) { return least[band]; });
    const bool isRaw = cursor_.read<Byte>();
    if (isRaw) return fill([&](Index) { return cursor_.read<T>(); });
    const bool hasChoice = sizeof(T) == 1 && header_.maxError == 0.5;
    const int coding = hasChoice ? cursor_.read<Byte>() : Byte{kTiles};
    if (coding == kTiles) return readTiles();
    require(coding <= kHuffman);
    HuffmanStream stream(cursor_);
    const auto next = [&](Index) { return static_cast<T>(stream.next() - (std::is_signed_v<T> ? 128 : 0)); };
    if (coding == kHuffman) return fill(next);
    for (Index band = 0; band < header_.depth; ++band) addDifferences(band, next);
  }

 private:
  // A damaged blob may hold any number, and converting one out of range is undefined.
  static T saturated(double value) {
    using Limits = std::numeric_limits<T>;
    if constexpr (Limits::is_integer)
      value = std::min<double>(Limits::max(), std::max<double>(Limits::min(), value));
    return static_cast<T>(value);
  }

  T& at(Index pixel, Index band) { return samples_[pixel * stride_ + band]; }

  std::vector<T> readPixel() {
    std::vector<T> values(header_.depth);
    for (T& value : values) value = cursor_.read<T>();
    return values;
  }

  template <class Sample>  // T(Index band)
  void fill(const Sample& sample) {
    for (Index pixel = 0; pixel < header_.pixels(); ++pixel) {
      for (Index band = 0; valid_[pixel] && band < header_.depth; ++band) at(pixel, band) = sample(band);
    }
  }

  // From the pixel to the left, or failing that the one above, or else the last valid one.
  template <class Difference>
  void addDifferences(Index band, const Difference& difference) {
    T last = 0;
    for (Index y = 0, pixel = 0; y < header_.height; ++y) {
      for (Index x = 0; x < header_.width; ++x, ++pixel) {
        if (!valid_[pixel]) continue;
        const Index above = pixel - header_.width;
        if (!(x > 0 && valid_[pixel - 1]) && y > 0 && valid_[above]) last = at(above, band);
        at(pixel, band) = last = static_cast<T>(last + difference(band));
      }
    }
  }

  void readTiles() {
    const Index side = header_.tileSide;
    require(side > 0);
    std::vector<Index> pixels;
    for (Index top = 0; top < header_.height; top += side) {
      for (Index left = 0; left < header_.width; left += side) {
        pixels.clear();
        for (Index y = top; y < std::min(top + side, header_.height); ++y) {
          for (Index x = left; x < std::min(left + side, header_.width); ++x) {
            if (valid_[y * header_.width + x]) pixels.push_back(y * header_.width + x);
          }
        }
        for (Index band = 0; band < header_.depth; ++band) readTile(pixels, left, band);
      }
    }
  }

  void readTile(const std::vector<Index>& pixels, Index left, Index band) {
    const int flags = cursor_.read<Byte>();
    const int kind = flags & 3;
    // Four bits repeat the tile's column, as a check.
    require((flags >> 2 & 15) == (left >> 3 & 15));
    if (kind == kRaw) {
      for (const Index pixel : pixels) at(pixel, band) = cursor_.read<T>();
      return;
    }
    const auto readOffset = [&](auto zero) -> double { return cursor_.read<decltype(zero)>(); };
    const double offset = kind == kZero ? 0 : withType(reducedType(header_.type, flags >> 6), readOffset);
    if (kind != kQuantized) {
      for (const Index pixel : pixels) at(pixel, band) = saturated(offset);
      return;
    }
    cursor_.readIntegers(static_cast<Index>(pixels.size()), levels_);
    require(levels_.size() == pixels.size());
    const double step = 2 * header_.maxError;
    const double greatest = header_.depth > 1 ? greatest_[band] : header_.greatest;
    for (std::size_t i = 0; i < pixels.size(); ++i)
      at(pixels[i], band) = saturated(std::min(offset + levels_[i] * step, greatest));
  }

  const Header& header_;
  const std::vector<Byte>& valid_;
  Cursor cursor_;
  T* const samples_;
  const Index stride_;
  std::vector<T> greatest_;
  std::vector<std::uint32_t> levels_;
};

}  // namespace

void readImage(const Header& header, const std::vector<Byte>& valid, Cursor cursor, Byte* samples,
               Index stride) {
  withType(header.type, [&](auto zero) {
    using T = decltype(zero);
    Image<T>(header, valid, cursor, reinterpret_cast<T*>(samples), stride).read();
  });
}

}  // namespace hyperunmix::codec::lerc
