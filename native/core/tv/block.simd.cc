#include "tv/block.h"

#include "simd/vector-inl.h"

// Fast gradient projection (Beck and Teboulle 2009) on the dual of ½‖u − v‖² + w·TV(u):
//
//   u = v − div(lead);   dual' = clip(lead + ∇u / 8, ±w);   lead = dual' + momentum·(dual' − dual)
//
// The steps sweep down the block together, each a row behind the one before, so that a row is fetched from
// memory once for all of them. Each takes a few rows at a turn, which the next finds in the first-level
// cache.
namespace hyperunmix {
namespace {

// Maps smaller than this stay in the cache from one call to the next.
constexpr Index kCachedPixels = 1 << 15;

// For spans this short, the compiler's inline memcpy is several times slower.
template <class T>
inline void copy(const T* from, int count, T* to) {
  if (count >= kLanes<T>) return inVectors<T>(count, [&](int i) { store(to + i, load(from + i)); });
  UNROLLED_FOR (int i = 0; i < kLanes<T> - 1; ++i) {
    if (i < count) to[i] = from[i];
  }
}

template <class T>
class Wavefront {
 public:
  Wavefront(const TvMap<T>& map, const TvBlock& block, double* rowSums, T* scratch)
      : map_(map),
        block_(block),
        rowSums_(rowSums),
        left_(max<Index>(0, block.left - tvColumnMargin(map.steps))),
        top_(max<Index>(0, block.top - tvRowMargin(map.steps))),
        bottom_(min(map.height, block.bottom + tvRowMargin(map.steps))),
        width_(static_cast<int>(min(map.width, block.right + tvColumnMargin(map.steps)) - left_)),
        length_(static_cast<int>(roundUp(width_, kLanes<T>))),
        liveRows_(map.steps + kTvRowsAtOnce + 2),
        rowSize_(kFields * length_),
        rows_(scratch),
        primals_(rows_ + liveRows_ * rowSize_),

        noEdges_(primals_ + (map.steps + 1) * length_),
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
  void run() {
    loadRow(top_ - 1, rows_);
    for (Index front = top_; front <= block_.bottom + map_.steps; front += kTvRowsAtOnce) {
      T* first = rows_ + (front - top_ + 1) % liveRows_ * rowSize_;
      T* row = first;
      for (Index y = front; y < front + kTvRowsAtOnce && y <= bottom_; ++y, row = after(row)) loadRow(y, row);
      for (int step = 0; step <= map_.steps; ++step) {
        row = first = before(first);
        for (Index y = front - 1 - step, end = y + kTvRowsAtOnce; y < end; ++y, row = after(row)) {
          if (y < top_ - 1) continue;
          prefetch(y + step + 1 + kTvRowsAtOnce, step);
          if (step < map_.steps && y < bottom_) advanceRow(y, row, after(row), step);
          if (step == map_.steps && y < block_.bottom) finishRow(y, row, after(row));
        }
      }
    }
  }

 private:
  // A row holds these vectors for its first pixels, then the same for the next, so one pointer walks them
  // all.
  enum Field { kInput, kRight, kDown, kRightLead, kDownLead, kFields };
  static T* at(T* row, int x, Field field) { return row + x * kFields + field * kLanes<T>; }

  T* after(T* row) const { return row + rowSize_ == primals_ ? rows_ : row + rowSize_; }
  T* before(T* row) const { return (row == rows_ ? primals_ : row) - rowSize_; }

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
    inPieces(y * map_.width + left_, width_,
             [&](Index from, int to, int count) { copy(map_.input + from, count, line_ + to); });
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
  }

  // Asks for one of the arrays that a coming row will read or write. Spread over the steps, memory keeps up.
  void prefetch(Index y, int array) const {
    constexpr int kLine = 64 / sizeof(T);
    if (y >= bottom_ || array >= 6 || map_.width * map_.height < kCachedPixels) return;
    const auto fetch = [](const T* from, int count) {
      for (int i = 0; i < count; i += kLine) __builtin_prefetch(from + i, 0, 2);
    };
    if (array < 2) {
      const T* tiles = array == 0 ? map_.input : map_.output;
      inPieces(y * map_.width + left_, width_,
               [&](Index offset, int, int count) { fetch(tiles + offset, count); });
    } else if (const T* duals = array < 4 ? map_.duals : map_.nextDuals) {
      fetch(duals + (2 * y + array % 2) * map_.pitch + left_, width_);
    }
  }

  // The difference of u across a vector of edges, and their leads.
  struct Edges {
    Vec<T> slope;
    Vec<T> lead;
  };

  // Calls visit(x, edges to the right, edges downward, isLast) along a row, and replaces `primal` by u of the
  // row below.
  template <class Visit>
  [[gnu::always_inline]] void alongRow(T* row, T* below, T* primal, const Visit& visit) const {
    Vec<T> here = load(primal);
    Vec<T> previous{};
    const auto visitVector = [&](int x, Vec<T> next, bool isLast) __attribute__((always_inline)) {
      const Vec<T> downLead = load(at(row, x, kDownLead));
      const Vec<T> leadBelow = load(at(below, x, kRightLead));
      const Vec<T> under = (load(at(below, x, kInput)) - (leadBelow - previousPixels(previous, leadBelow))) -
                           (load(at(below, x, kDownLead)) - downLead);
      visit(x, Edges{here - nextPixels(here, next), load(at(row, x, kRightLead))},
            Edges{here - under, downLead}, isLast);
      store(primal + x, under);
      here = next;
      previous = leadBelow;
    };
    const int last = length_ - kLanes<T>;
    for (int x = 0; x < last; x += kLanes<T>) visitVector(x, load(primal + x + kLanes<T>), false);
    visitVector(last, Vec<T>{}, true);
  }

  [[gnu::always_inline]] void advanceRow(Index y, T* row, T* below, int step) {
    T* primal = primals_ + step * length_;
    const Vec<T> momentum = splat(map_.momentum[step]);
    const Vec<T> reach = 1 + momentum;
    const auto ascend = [&](T* dual, T* lead, const Edges& edges, Vec<T> bound) {
      const Vec<T> moved = max(min(edges.lead + T(0.125) * edges.slope, bound), -bound);
      store(lead, reach * moved - momentum * load(dual));
      store(dual, moved);
    };
    const auto sweep = [&](auto rightBound, auto downBound) __attribute__((always_inline)) {
      alongRow(row, below, primal, [&](int x, const Edges& right, const Edges& down, bool isLast) {
        ascend(at(row, x, kRight), at(row, x, kRightLead), right, rightBound(x, isLast));
        ascend(at(row, x, kDown), at(row, x, kDownLead), down, downBound(x));
      });
    };
    const Bounds bounds = boundsOf(y);
    if (map_.leftOut) {
      sweep([&](int x, bool) { return load(bounds.right + x); },
            [&](int x) { return load(bounds.down + x); });
    } else {
      // Loads and stores bound this loop, so weights that do not vary stay in registers.
      const Vec<T> right = load(bounds.right);
      const Vec<T> down = load(bounds.down);
      sweep([&](int x, bool isLast) { return isLast ? load(bounds.right + x) : right; },
            [&](int) { return down; });
    }
  }

  // The last step has no momentum, so here the lead is the dual and u is the answer.
  void finishRow(Index y, T* row, T* below) {
    T* primal = primals_ + map_.steps * length_;
    if (y < block_.top) return alongRow(row, below, primal, [](int, Edges, Edges, bool) {});
    const int from = static_cast<int>(block_.left - left_);
    const int to = static_cast<int>(block_.right - left_);
    inPieces(y * map_.width + block_.left, to - from, [&](Index offset, int done, int count) {
      copy(primal + from + done, count, map_.output + offset);
    });
    const Bounds bounds = boundsOf(y);
    T* right = map_.nextDuals + 2 * y * map_.pitch + left_;
    T* down = right + map_.pitch;
    const T toUnit = 1 / map_.weight;
    Vec<T> weighted{};
    alongRow(row, below, primal, [&](int x, const Edges& rightward, const Edges& downward, bool) {
      if (x < from || x >= to) return;
      weighted += abs(rightward.slope) * load(bounds.right + x) + abs(downward.slope) * load(bounds.down + x);
      store(right + x, rightward.lead * toUnit);
      store(down + x, downward.lead * toUnit);
    });
    rowSums_[y] = sumLanes(weighted) * toUnit;
  }

  const TvMap<T> map_;
  const TvBlock block_;
  double* const rowSums_;
  // The block with its margins.
  const Index left_, top_, bottom_;
  const int width_;
  const int length_;  // the width in whole vectors
  const int liveRows_;
  const int rowSize_;
  T* const rows_;     // a ring
  T* const primals_;  // for each step, u of the row that it takes next

  T* const noEdges_;
  T* const allRight_;
  T* const allDown_;
  T* const line_;
};

template <class T>
void advance(const TvMap<T>& map, const TvBlock& block, double* rowSums, T* scratch) {
  Wavefront<T>(map, block, rowSums, scratch).run();
}

}  // namespace

HYPERUNMIX_PUBLISH(TvKernels, advance<T>)

}  // namespace hyperunmix
