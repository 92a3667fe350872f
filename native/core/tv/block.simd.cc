#include "tv/block.h"

#include "simd/vector-inl.h"

// Fast gradient projection (Beck and Teboulle 2009) on the dual of ½‖u − v‖² + w·TV(u):
//
//   u = v − div(lead);   dual' = clip(lead + ∇u / 8, ±w);   lead = dual' + momentum·(dual' − dual)
//
// The steps sweep down the block together, each a row behind the one before, so that a row is fetched from
// memory once for all of them. Each takes a few rows at a turn, side by side in registers, and the next finds
// them in the first-level cache. Stores are the scarcest thing, so neither u nor the lead is kept: a step
// reads the last two duals and overwrites the older.
namespace hyperunmix {
namespace {

// Maps smaller than this stay in the cache from one call to the next.
constexpr Index kCachedPixels = 1 << 15;

template <class T>
inline void copyTimes(T factor, const T* from, int count, T* to) {
  if (count >= kLanes<T>) return inVectors<T>(count, [&](int i) { store(to + i, factor * load(from + i)); });
  UNROLLED_FOR (int i = 0; i < kLanes<T> - 1; ++i) {
    if (i < count) to[i] = factor * from[i];
  }
}

template <class T, bool masked>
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
        rowSize_(kFields * (length_ + kLanes<T>)),
        rows_(scratch),
        primals_(rows_ + (map.steps + kRows + 1) * rowSize_),
        zeros_(primals_ + (map.steps + 1) * length_),
        leftBounds_(zeros_ + length_),
        upBounds_(leftBounds_ + length_),
        line_(upBounds_ + length_) {
    clear(rows_, line_);
    for (int x = 1; x < width_; ++x) leftBounds_[x] = map.weight;
  }

  // Rows beyond the block are zero and have no edges, so its first and last rows are not special.
  void run() {
    T* newest = rows_;
    loadRow(top_, newest);
    for (Index front = top_; front < block_.bottom + map_.steps; front += kRows) {
      T* first = newest;
      for (int i = 1; i <= kRows; ++i) loadRow(front + i, newest = after(newest));
      for (int step = 0; step < map_.steps; ++step, first = before(first)) {
        if (front - step + kRows > top_ && front - step < bottom_) advanceRows(front - step, first, step);
      }
      for (Index y = front - map_.steps, end = min(y + kRows, block_.bottom); y < end; ++y) {
        if (y >= top_) finishRow(y, first);
        first = after(first);
      }
    }
  }

 private:
  static constexpr int kRows = kHas32Registers ? kTvRowsAtOnce : 2;

  // A row holds these vectors for its first pixels, then the same for the next, so one pointer walks them
  // all. It ends with a set of zeros.
  enum Field { kInput, kLeft, kUp, kOtherLeft, kOtherUp, kLeftBound, kUpBound };
  static constexpr int kFields = masked ? 7 : 5;
  static T* at(T* row, Index x, Field field) { return row + x * kFields + field * kLanes<T>; }

  // How far a step's duals lie beyond kLeft and kUp.
  static Index dualsOf(int step) { return step % 2 * (kOtherLeft - kLeft) * kLanes<T>; }

  // Leads are held divided by this, which leaves one multiply-add for each.
  T reachOf(int step) const { return step > 0 ? 1 + map_.momentum[step - 1] : 1; }

  T* after(T* row) const { return row + rowSize_ == primals_ ? rows_ : row + rowSize_; }
  T* before(T* row) const { return (row == rows_ ? primals_ : row) - rowSize_; }

  static void clear(T* from, T* to) {
    for (; from < to; from += kLanes<T>) store(from, Vec<T>{});
  }

  static Vec<T> nextPixels(Vec<T> here, Vec<T> next) { return shuffle<Slide<1>>(here, next); }
  static Vec<T> previousPixels(Vec<T> previous, Vec<T> here) {
    return shuffle<Slide<kLanes<T> - 1>>(previous, here);
  }

  // An edge's dual is bound by the weight, or by zero at the border and beside a pixel left out.
  T upBoundOf(Index y) const { return y > top_ && y < bottom_ ? map_.weight : 0; }

  void maskEdges(Index y, T* row) {
    const std::uint8_t* out = map_.leftOut + y * map_.width + left_;
    const std::uint8_t* above = y > top_ ? out - map_.width : out;
    T* const left = leftBounds_;
    T* const up = upBounds_;
    const T weight = map_.weight, upBound = upBoundOf(y);
    for (int x = 1; x < width_; ++x) left[x] = out[x - 1] | out[x] ? 0 : weight;
    for (int x = 0; x < width_; ++x) up[x] = above[x] | out[x] ? 0 : upBound;
    for (int x = 0; x < length_; x += kLanes<T>) {
      store(at(row, x, kLeftBound), load(left + x));
      store(at(row, x, kUpBound), load(up + x));
    }
  }

  static Index offsetOf(std::size_t pixel, Index tileStride) {
    return static_cast<Index>(pixel / kTile * tileStride + pixel % kTile);
  }

  // Calls visit(offset in the tiles, offset in the span, count) for each piece of a span that lies in one
  // tile.
  template <class Visit>
  void inPieces(Index pixel, int count, const Visit& visit) const {
    for (int done = 0; done < count;) {
      const int piece = min(count - done, kTile - static_cast<int>((pixel + done) % kTile));
      visit(offsetOf(pixel + done, map_.tileStride), done, piece);
      done += piece;
    }
  }

  void loadRow(Index y, T* row) {
    if (y >= bottom_) return clear(row, row + rowSize_);
    if constexpr (masked) maskEdges(y, row);
    T* const line = line_;
    inPieces(y * map_.width + left_, width_, [&](Index from, int to, int count) {
      copyTimes(T(0.125), map_.input + from, count, line + to);
    });
    store(line + width_, Vec<T>{});
    const T* left = map_.duals ? map_.duals + 2 * y * map_.pitch + left_ : zeros_;
    const T* up = map_.duals ? left + map_.pitch : zeros_;
    const T weight = map_.weight;
    for (Index x = 0, length = length_; x < length; x += kLanes<T>) {
      const Vec<T> leftDual = load(left + x) * weight;
      const Vec<T> upDual = load(up + x) * weight;
      store(at(row, x, kInput), load(line + x));
      store(at(row, x, kLeft), leftDual);
      store(at(row, x, kUp), upDual);
      store(at(row, x, kOtherLeft), leftDual);
      store(at(row, x, kOtherUp), upDual);
    }
  }

  // The rows of an array that the next turn will read or write. Each of the first steps asks for those of
  // one array as it goes, so that memory and arithmetic overlap.
  struct Coming {
    const T* values;  // null if there are none
    Index first, pitch, tileStride;
  };

  Coming comingAfter(Index front, int array) const {
    const bool isRead = array < 3;
    const Index y = isRead ? front + kRows + 1 : front - map_.steps;
    if (array >= 6 || y < 0 || y + kRows > bottom_ || map_.width * map_.height < kCachedPixels) return {};
    if (array % 3 == 0)
      return {isRead ? map_.input : map_.output, y * map_.width + left_, map_.width, map_.tileStride};
    return {isRead ? map_.duals : map_.nextDuals, (2 * y + array % 3 - 1) * map_.pitch + left_,
            2 * map_.pitch, kTile};
  }

  // A vector of edges: the difference of u/8 across them, their leads and bounds, and where the next duals
  // go.
  struct Edges {
    Vec<T> slope, lead, bound;
    T* next;
  };

  // Calls visit(row's number, x, edges to the left, edges upward) along `count` rows from row y. The step's
  // line of primals comes in as u/8 of the row above them, and leaves as that of their last.
  template <int count, class Visit>
  [[gnu::always_inline]] void alongRows(Index y, T* first, int step, const Visit& visit) const {
    const Index newer = dualsOf(step), older = dualsOf(step + 1);
    const T reach = reachOf(step), lag = (reach - 1) / reach, rate = reach / 8;
    const auto leadAt = [&](const T* dual) { return load(dual + newer) - lag * load(dual + older); };
    T* rows[count + 1] = {first};
    Vec<T> leftLead[count], previous[count], upBound[count];
    UNROLLED_FOR (int i = 0; i < count; ++i) {
      rows[i + 1] = after(rows[i]);
      leftLead[i] = leadAt(at(rows[i], 0, kLeft));
      previous[i] = Vec<T>{};
      upBound[i] = splat(upBoundOf(y + i));
    }
    T* const primal = primals_ + step * length_;
    const T* const leftBounds = leftBounds_;
    for (Index x = 0, length = length_; x < length; x += kLanes<T>) {
      Vec<T> upLead[count + 1], nextLead[count], u[count + 1];
      UNROLLED_FOR (int i = 0; i < count; ++i) nextLead[i] = leadAt(at(rows[i], x + kLanes<T>, kLeft));
      UNROLLED_FOR (int i = 0; i <= count; ++i) upLead[i] = leadAt(at(rows[i], x, kUp));
      u[0] = load(primal + x);
      UNROLLED_FOR (int i = 0; i < count; ++i) {
        u[i + 1] = load(at(rows[i], x, kInput)) + rate * leftLead[i] + rate * (upLead[i] - upLead[i + 1]) -
                   rate * nextPixels(leftLead[i], nextLead[i]);
      }
      store(primal + x, u[count]);
      const Vec<T> leftBound = load(leftBounds + x);
      UNROLLED_FOR (int i = 0; i < count; ++i) {
        const auto field = [&](Field name) { return at(rows[i], x, name); };
        visit(i, x,
              Edges{previousPixels(previous[i], u[i + 1]) - u[i + 1], leftLead[i],
                    masked ? load(field(kLeftBound)) : leftBound, field(kLeft) + older},
              Edges{u[i] - u[i + 1], upLead[i], masked ? load(field(kUpBound)) : upBound[i],
                    field(kUp) + older});
        previous[i] = u[i + 1];
        leftLead[i] = nextLead[i];
      }
    }
  }

  void advanceRows(Index y, T* first, int step) {
    const auto ascend = [reach = reachOf(step)](const Edges& edges) {
      store(edges.next, max(min(reach * edges.lead + edges.slope, edges.bound), -edges.bound));
    };
    const auto sweep = [&](const auto& fetch) __attribute__((always_inline)) {
      alongRows<kRows>(y, first, step, [&](int i, Index x, const Edges& left, const Edges& up) {
        ascend(left);
        ascend(up);
        fetch(i, x);
      });
    };
    const Coming coming = comingAfter(y + step, step);
    if (!coming.values) return sweep([](int, Index) {});
    sweep([&](int i, Index x) __attribute__((always_inline)) {
      __builtin_prefetch(coming.values + offsetOf(coming.first + i * coming.pitch + x, coming.tileStride));
    });
  }

  // The last step has no momentum, so here the lead is the dual and u is the answer.
  void finishRow(Index y, T* row) {
    if (y < block_.top) return alongRows<1>(y, row, map_.steps, [](int, Index, Edges, Edges) {});
    const int from = static_cast<int>(block_.left - left_);
    const int to = static_cast<int>(block_.right - left_);
    T* leftDuals = map_.nextDuals + 2 * y * map_.pitch + left_;
    T* upDuals = leftDuals + map_.pitch;
    const T toUnit = 1 / map_.weight;
    Vec<T> weighted{};
    alongRows<1>(y, row, map_.steps, [&](int, Index x, const Edges& left, const Edges& up) {
      if (x < from || x >= to) return;
      weighted += abs(left.slope) * left.bound + abs(up.slope) * up.bound;
      store(leftDuals + x, left.lead * toUnit);
      store(upDuals + x, up.lead * toUnit);
    });
    rowSums_[y] = 8 * sumLanes(weighted) * toUnit;
    const T* primal = primals_ + map_.steps * length_;
    inPieces(y * map_.width + block_.left, to - from, [&](Index offset, int done, int count) {
      copyTimes(T(8), primal + from + done, count, map_.output + offset);
    });
  }

  const TvMap<T> map_;
  const TvBlock block_;
  double* const rowSums_;
  // The block with its margins.
  const Index left_, top_, bottom_;
  const int width_;
  const int length_;  // the width in whole vectors
  const int rowSize_;
  T* const rows_;     // a ring
  T* const primals_;  // for each step, u of the last row that it took
  T* const zeros_;
  T* const leftBounds_;
  T* const upBounds_;
  T* const line_;
};

template <class T>
void advance(const TvMap<T>& map, const TvBlock& block, double* rowSums, T* scratch) {
  if (map.leftOut) return Wavefront<T, true>(map, block, rowSums, scratch).run();
  Wavefront<T, false>(map, block, rowSums, scratch).run();
}

}  // namespace

HYPERUNMIX_PUBLISH(TvKernels, advance<T>)

}  // namespace hyperunmix
