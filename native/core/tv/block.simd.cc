#include "tv/block.h"

#include "simd/vector-inl.h"

// Fast gradient projection (Beck and Teboulle 2009) on the dual of ½‖u − v‖² + w·TV(u):
//
//   u = v − div(lead);   dual' = clip(lead + ∇u / 8, ±w);   lead = dual' + momentum·(dual' − dual)
//
// The steps sweep down the block together, each a row behind the one before, so that a row is fetched from
// memory once for all of them and only a few rows are live at a time.
namespace hyperunmix {
namespace {

template <class T>
class Wavefront {
 public:
  Wavefront(const TvMap<T>& map, const TvBlock& block, T* scratch)
      : map_(map),
        block_(block),
        left_(max<Index>(0, block.left - tvColumnMargin(map.steps))),
        top_(max<Index>(0, block.top - tvRowMargin(map.steps))),
        bottom_(min(map.height, block.bottom + tvRowMargin(map.steps))),
        width_(static_cast<int>(min(map.width, block.right + tvColumnMargin(map.steps)) - left_)),
        length_(static_cast<int>(roundUp(width_, kLanes<T>))),
        liveRows_(map.steps + 3),
        rowSize_(kFields * length_),
        rows_(scratch),
        primals_(rows_ + liveRows_ * rowSize_),
        primalSize_(length_ + kLanes<T>),
        noEdges_(primals_ + (map.steps + 1) * primalSize_),
        allRight_(noEdges_ + length_),
        allDown_(allRight_ + length_),
        line_(allDown_ + length_) {
    for (T* value = primals_; value < allRight_; value += kLanes<T>) store(value, Vec<T>{});
    for (int x = 0; x < length_; ++x) {
      allRight_[x] = x + 1 < width_ ? map.weight : 0;
      allDown_[x] = map.weight;
    }
  }

  // The sweep runs from an empty row above the block to one below, so its first and last rows are not
  // special.
  double run() {
    T* newest = rows_;
    loadRow(top_ - 1, newest);
    for (Index front = top_; front <= block_.bottom + map_.steps; ++front) {
      newest = newest + rowSize_ == primals_ ? rows_ : newest + rowSize_;
      if (front <= bottom_) loadRow(front, newest);
      T* below = newest;
      for (int step = 0; step <= map_.steps; ++step) {
        T* row = (below == rows_ ? primals_ : below) - rowSize_;
        const Index y = front - 1 - step;
        if (y < top_ - 1) break;
        if (step == map_.steps) {
          finishRow(y, row, below);
        } else if (y < bottom_) {
          advanceRow(y, row, below, step);
        }
        below = row;
      }
    }
    return variation_;
  }

 private:
  // A row holds these vectors for its first pixels, then the same for the next, so one pointer walks them
  // all.
  enum Field { kInput, kRight, kDown, kRightLead, kDownLead, kFields };
  static T* at(T* row, int x, Field field) { return row + x * kFields + field * kLanes<T>; }

  static Vec<T> nextPixels(Vec<T> here, Vec<T> next) { return shuffle<Slide<1>>(here, next); }
  static Vec<T> previousPixels(Vec<T> previous, Vec<T> here) {
    return shuffle<Slide<kLanes<T> - 1>>(previous, here);
  }

  // The weight of each edge: zero at the border and beside a pixel left out.
  struct Bounds {
    const T* right;
    const T* down;
  };

  T* maskedBounds(Index y) const {
    return line_ + length_ + kLanes<T> + (y - top_) % liveRows_ * 2 * length_;
  }

  Bounds boundsOf(Index y) const {
    if (y < top_) return {noEdges_, noEdges_};
    if (map_.leftOut) return {maskedBounds(y), maskedBounds(y) + length_};
    return {allRight_, y + 1 < bottom_ ? allDown_ : noEdges_};
  }

  void maskEdges(Index y) {
    const std::uint8_t* out = map_.leftOut + y * map_.width + left_;
    T* right = maskedBounds(y);
    T* down = right + length_;
    const T weight = map_.weight;
    std::memset(right, 0, 2 * length_ * sizeof(T));
    for (int x = 0; x + 1 < width_; ++x) right[x] = out[x] | out[x + 1] ? 0 : weight;
    if (y + 1 == bottom_) return;
    const std::uint8_t* outBelow = out + map_.width;
    for (int x = 0; x < width_; ++x) down[x] = out[x] | outBelow[x] ? 0 : weight;
  }

  // Calls visit(offset in the tiles, offset in the span, count) for each piece of a span that lies in one
  // tile.
  template <class Visit>
  void inPieces(Index pixel, int count, const Visit& visit) const {
    for (int done = 0; done < count;) {
      const int column = static_cast<int>((pixel + done) % kTile);
      const int piece = min(count - done, kTile - column);
      visit((pixel + done) / kTile * map_.tileStride + column, done, piece);
      done += piece;
    }
  }

  void loadRow(Index y, T* row) {
    if (y < top_ || y == bottom_) {
      for (int i = 0; i < rowSize_; i += kLanes<T>) store(row + i, Vec<T>{});
      return;
    }
    if (map_.leftOut) maskEdges(y);
    inPieces(y * map_.width + left_, width_, [&](Index from, int to, int count) {
      std::memcpy(line_ + to, map_.input + from, count * sizeof(T));
    });
    store(line_ + width_, Vec<T>{});
    const T* right = map_.duals ? map_.duals + 2 * y * map_.pitch + left_ : noEdges_;
    const T* down = map_.duals ? right + map_.pitch : noEdges_;
    const T weight = map_.weight;
    for (int x = 0; x < length_; x += kLanes<T>) {
      const Vec<T> rightDual = load(right + x) * weight;
      const Vec<T> downDual = load(down + x) * weight;
      store(at(row, x, kInput), load(line_ + x));
      store(at(row, x, kRight), rightDual);
      store(at(row, x, kRightLead), rightDual);
      store(at(row, x, kDown), downDual);
      store(at(row, x, kDownLead), downDual);
    }
    if (y + 1 < bottom_) prefetchRow(y + 1);
  }

  void prefetchRow(Index y) const {
    constexpr int kLine = 64 / sizeof(T);
    inPieces(y * map_.width + left_, width_, [&](Index offset, int, int count) {
      for (int i = 0; i < count; i += kLine) {
        __builtin_prefetch(map_.input + offset + i, 0, 2);
        __builtin_prefetch(map_.output + offset + i, 1, 2);
      }
    });
  }

  // Calls visit(x, u − u to the right, u − u below) along a row, and replaces `primal` by u of the row below.
  template <class Visit>
  [[gnu::always_inline]] void alongRow(T* row, T* below, T* primal, const Visit& visit) const {
    Vec<T> here = load(primal);
    Vec<T> previousLead{};
    for (int x = 0, length = length_; x < length; x += kLanes<T>) {
      const Vec<T> next = load(primal + x + kLanes<T>);
      const Vec<T> lead = load(at(below, x, kRightLead));
      const Vec<T> under = (load(at(below, x, kInput)) - (lead - previousPixels(previousLead, lead))) -
                           (load(at(below, x, kDownLead)) - load(at(row, x, kDownLead)));
      store(primal + x, under);
      visit(x, here - nextPixels(here, next), here - under);
      here = next;
      previousLead = lead;
    }
  }

  void advanceRow(Index y, T* row, T* below, int step) {
    const Bounds bounds = boundsOf(y);
    const Vec<T> momentum = splat(map_.momentum[step]);
    const auto ascend = [&](T* dual, T* lead, Vec<T> slope, Vec<T> bound) {
      const Vec<T> moved = max(min(load(lead) + T(0.125) * slope, bound), -bound);
      store(lead, moved + momentum * (moved - load(dual)));
      store(dual, moved);
    };
    alongRow(row, below, primals_ + step * primalSize_, [&](int x, Vec<T> rightward, Vec<T> downward) {
      ascend(at(row, x, kRight), at(row, x, kRightLead), rightward, load(bounds.right + x));
      ascend(at(row, x, kDown), at(row, x, kDownLead), downward, load(bounds.down + x));
    });
  }

  // The last step has no momentum, so here the lead is the dual and u is the answer.
  void finishRow(Index y, T* row, T* below) {
    T* primal = primals_ + map_.steps * primalSize_;
    if (y < block_.top) return alongRow(row, below, primal, [](int, Vec<T>, Vec<T>) {});
    const int from = static_cast<int>(block_.left - left_);
    const int to = static_cast<int>(block_.right - left_);
    inPieces(y * map_.width + block_.left, to - from, [&](Index offset, int done, int count) {
      std::memcpy(map_.output + offset, primal + from + done, count * sizeof(T));
    });
    const Bounds bounds = boundsOf(y);
    T* right = map_.nextDuals + 2 * y * map_.pitch + left_;
    T* down = right + map_.pitch;
    const T toUnit = 1 / map_.weight;
    Vec<T> weighted{};
    alongRow(row, below, primal, [&](int x, Vec<T> rightward, Vec<T> downward) {
      if (x < from || x >= to) return;
      weighted += abs(rightward) * load(bounds.right + x) + abs(downward) * load(bounds.down + x);
      store(right + x, load(at(row, x, kRight)) * toUnit);
      store(down + x, load(at(row, x, kDown)) * toUnit);
    });
    variation_ += sumLanes(weighted) * toUnit;
  }

  const TvMap<T> map_;
  const TvBlock block_;
  // The block with its margins.
  const Index left_, top_, bottom_;
  const int width_;
  const int length_;  // the width in whole vectors
  const int liveRows_;
  const int rowSize_;
  T* const rows_;     // a ring
  T* const primals_;  // for each step, u of the row that it takes next
  const int primalSize_;
  T* const noEdges_;
  T* const allRight_;
  T* const allDown_;
  T* const line_;
  double variation_ = 0;
};

template <class T>
double advance(const TvMap<T>& map, const TvBlock& block, T* scratch) {
  return Wavefront<T>(map, block, scratch).run();
}

}  // namespace

HYPERUNMIX_PUBLISH(TvKernels, advance<T>)

}  // namespace hyperunmix
