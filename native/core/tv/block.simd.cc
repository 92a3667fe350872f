#include "tv/block.h"

#include "simd/vector-inl.h"

// Fast gradient projection (Beck and Teboulle 2009) on the dual of ½‖u − v‖² + w·TV(u):
//
//   u = v − div(lead);   dual' = clip(lead + ∇u / 8, ±w);   lead = dual' + momentum·(dual' − dual)
//
// The steps sweep down the block together, each a row behind the one before, so that a row is fetched from
// memory once for all of them. A turn takes a few rows, side by side in registers, and goes across them in
// panels that fit the first-level cache. Neither u nor the lead is kept: a step reads the last two duals and
// overwrites the older.
namespace hyperunmix {
namespace {

template <class T, bool masked>
class Wavefront {
 public:
  Wavefront(const TvMap<T>& map, const TvBlock& block, T* duals, double* rowSums, T* scratch)
      : map_(map),
        inner_(block.inner),
        outer_(block.outer),
        pitch_(block.pitch),
        duals_(duals),
        rowSums_(rowSums),
        width_(static_cast<int>(outer_.right - outer_.left)),
        length_(static_cast<int>(roundUp(width_, kLanes<T>))),
        column_(tvRowsAlive(map.steps) * kCell),
        primals_(scratch),
        carried_(primals_ + (map.steps + 1) * length_),
        leftBounds_(carried_ + (map.steps + 1) * kRows * kLanes<T>),
        upBounds_(leftBounds_ + length_),
        cells_(upBounds_ + length_ + map.steps * kCell) {
    clear(primals_, cellAt(length_, outer_.top + 1));
    for (int x = 1; x < width_; ++x) leftBounds_[x] = map.weight;
  }

  void run() {
    const int panels = static_cast<int>(divideUp(length_, kPanel));
    const int panelWidth = static_cast<int>(roundUp(length_ / panels, kLanes<T>));
    // Each step ends a vector short of the one before, because it reads that far beyond its own end.
    const auto spanOf = [&](int panel, int step) {
      const int begin = panel * panelWidth + (map_.steps / 2 - step) * kLanes<T>;
      return Span{panel > 0 ? max(0, min(length_, begin)) : 0,
                  panel + 1 < panels ? max(0, min(length_, begin + panelWidth)) : length_};
    };
    loadRow(outer_.top, {0, length_});
    for (Index front = outer_.top; front < inner_.bottom + map_.steps; front += kRows) {
      clear(cellAt(length_, front + 1), cellAt(length_, front + kRows + 1));
      const int first = static_cast<int>(max<Index>(0, front - outer_.bottom + 1));
      const int end = static_cast<int>(min<Index>(map_.steps + 1, front - outer_.top + kRows));
      for (int panel = 0; panel < panels; ++panel) {
        for (int i = 1; i <= kRows; ++i) loadRow(front + i, spanOf(panel, -1));
        for (int step = first; step < end; ++step) advance(front, spanOf(panel, step), step);
      }
    }
  }

 private:
  static constexpr int kRows = kHas32Registers ? kTvRowsAtOnce : 2;
  static constexpr int kPanel = 1024 / sizeof(T);

  // A cell holds these vectors for some pixels of a row. The cell below follows it, so one pointer reaches
  // all the rows of a turn. A column is only as long as the rows in work: it grows into the finished end of
  // the next. The column after the last and the rows outside the block are zero, so no border is special.
  enum Field { kLeft, kUp, kOtherLeft, kOtherUp, kInput, kLeftBound, kUpBound };
  static constexpr int kCell = (masked ? kUpBound + 1 : kInput + 1) * kLanes<T>;
  static T* at(T* cell, Field field, int row = 0) { return cell + row * kCell + field * kLanes<T>; }

  T* cellAt(std::size_t x, Index y) const {
    return cells_ + x / kLanes<T> * column_ + (y - outer_.top) * kCell;
  }
  T* dualsOf(Index y) const { return duals_ + (y - outer_.top) * pitch_; }
  Index firstPixelOf(Index y) const { return y * map_.width + outer_.left; }

  struct Span {
    int begin, end;
  };

  static void clear(T* from, T* to) {
    for (; from < to; from += kLanes<T>) store(from, Vec<T>{});
  }

  static Vec<T> nextPixels(Vec<T> here, Vec<T> next) { return slide<1>(here, next); }
  static Vec<T> previousPixels(Vec<T> previous, Vec<T> here) { return slide<kLanes<T> - 1>(previous, here); }

  // An edge's dual is bound by the weight, or by zero at the border and beside a pixel left out.
  T upBoundOf(Index y) const { return map_.weight * T((y > outer_.top) & (y < outer_.bottom)); }

  void maskEdges(Index y, Span span) {
    const std::uint8_t* out = map_.leftOut + firstPixelOf(y);
    const std::uint8_t* above = y > outer_.top ? out - map_.width : out;
    T* const left = leftBounds_;
    T* const up = upBounds_;
    const T weight = map_.weight, upBound = upBoundOf(y);
    const int end = min(span.end, width_);
    for (int x = max(1, span.begin); x < end; ++x) left[x] = out[x - 1] | out[x] ? 0 : weight;
    for (int x = span.begin; x < end; ++x) up[x] = above[x] | out[x] ? 0 : upBound;
    for (int x = span.begin; x < span.end; x += kLanes<T>) {
      store(at(cellAt(x, y), kLeftBound), load(left + x));
      store(at(cellAt(x, y), kUpBound), load(up + x));
    }
  }

  // The other duals keep whatever they hold, since the first step has no momentum.
  [[gnu::always_inline]] void loadRow(Index y, Span span) {
    T* cell = cellAt(span.begin, y);
    const Index column = column_;
    if (y >= outer_.bottom) {
      for (int x = span.begin; x < span.end; x += kLanes<T>, cell += column) {
        UNROLLED_FOR (int i = 0; i < kCell; i += kLanes<T>) store(cell + i, Vec<T>{});
      }
      return;
    }
    if constexpr (masked) maskEdges(y, span);
    const T *input = map_.input + firstPixelOf(y), *duals = dualsOf(y);
    for (int x = span.begin, width = width_; x < span.end; x += kLanes<T>, cell += column) {
      store(at(cell, kLeft), load(duals + 2 * x));
      store(at(cell, kUp), load(duals + 2 * x + kLanes<T>));
      store(at(cell, kInput), T(0.125) * loadUpTo(input + x, width - x));
    }
  }

  // A vector of edges, across which u/8 goes `from` and `to`. Its lead is divided by the step's reach.
  struct Edges {
    Vec<T> from, to, lead, bound;
    T* next;
  };

  // Calls visit(row's number, x, edges to the left, edges upward) for the rows from row y. The step's line of
  // primals comes in as u/8 of the row above them, and leaves as that of their last.
  template <bool hasMomentum, class Visit>
  [[gnu::always_inline]] void across(Index y, Span span, int step, TvStep<T> schedule,
                                     const Visit& visit) const {
    const T rate = schedule.reach / 8;
    const Index column = column_;
    T* cell = cellAt(span.begin, y);
    T* newer = at(cell, step % 2 ? kOtherLeft : kLeft);
    T* older = at(cell, step % 2 ? kLeft : kOtherLeft);
    const auto leadAt = [&](Field edge, int row, Index ahead = 0) {
      const Vec<T> dual = load(at(newer + ahead, edge, row));
      return hasMomentum ? dual - schedule.lag * load(at(older + ahead, edge, row)) : dual;
    };
    T* const primal = primals_ + step * length_;
    T* const carried = carried_ + step * kRows * kLanes<T>;
    const T* const leftBounds = leftBounds_;
    Vec<T> leftLead[kRows], previous[kRows], upBound[kRows];
    UNROLLED_FOR (int i = 0; i < kRows; ++i) {
      leftLead[i] = leadAt(kLeft, i);
      previous[i] = load(carried + i * kLanes<T>);
      upBound[i] = splat(upBoundOf(y + i));
    }
    for (Index x = span.begin; x < span.end;
         x += kLanes<T>, cell += column, newer += column, older += column) {
      Vec<T> above = load(primal + x), upLead = leadAt(kUp, 0);
      const Vec<T> leftBound = load(leftBounds + x);
      UNROLLED_FOR (int i = 0; i < kRows; ++i) {
        const auto field = [&](Field name) { return load(at(cell, name, i)); };
        const Vec<T> nextLead = leadAt(kLeft, i, column), downLead = leadAt(kUp, i + 1);
        const Vec<T> u =
            field(kInput) + rate * (leftLead[i] + upLead - downLead - nextPixels(leftLead[i], nextLead));
        visit(i, x,
              Edges{previousPixels(previous[i], u), u, leftLead[i], masked ? field(kLeftBound) : leftBound,
                    at(older, kLeft, i)},
              Edges{above, u, upLead, masked ? field(kUpBound) : upBound[i], at(older, kUp, i)});
        previous[i] = above = u;
        leftLead[i] = nextLead;
        upLead = downLead;
      }
      store(primal + x, above);
    }
    UNROLLED_FOR (int i = 0; i < kRows; ++i) store(carried + i * kLanes<T>, previous[i]);
  }

  // Rows for a step to fetch as it goes, so that memory and arithmetic overlap.
  struct Coming {
    const T* start;  // null if there are none
    Index stride;
  };

  // The early steps bring the next turn's rows from memory, and the late ones the next panel's from the
  // second-level cache. A row of duals is twice as long as a span, so it takes two steps.
  Coming comingAt(Index front, int step, Span span) const {
    const Index nextTurn = front + kRows + 1, width = map_.width;
    if (map_.isCached || nextTurn + kRows > outer_.bottom || front < outer_.top + map_.steps) return {};
    const bool endsTurn = span.end == length_;
    const Index nextPanel = endsTurn ? nextTurn : front + 1;
    const Index shift = (endsTurn ? 0 : span.end) - span.begin;
    switch (step) {
      case 0:
        return {dualsOf(nextTurn), pitch_};
      case 2:
        return {dualsOf(nextTurn) + pitch_ / 2, pitch_};
      case 4:
        return {map_.input + firstPixelOf(nextTurn), width};
      case 6:
        return {map_.output + firstPixelOf(front + kRows - map_.steps), width};
      case 7:
        return {dualsOf(nextPanel) + span.begin + 2 * shift, pitch_};
      case 8:
        return {dualsOf(nextPanel) + span.end + 2 * shift, pitch_};
      case 9:
        return {map_.input + firstPixelOf(nextPanel) + shift, width};
      default:
        return {};
    }
  }

  template <bool hasMomentum, bool fetches>
  [[gnu::noinline]] void ascend(Index y, Span span, int step, Coming coming) const {
    const TvStep<T> schedule = map_.schedule[step];
    across<hasMomentum>(y, span, step, schedule, [&](int i, Index x, const Edges& left, const Edges& up) {
      store(left.next, clip(schedule.reach * left.lead - left.to + left.from, left.bound));
      store(up.next, clip(schedule.reach * up.lead - up.to + up.from, up.bound));
      if (fetches) __builtin_prefetch(coming.start + i * coming.stride + x);
    });
  }

  void advance(Index front, Span span, int step) const {
    const Index y = front - step;
    if (step == map_.steps) return finish(y, span);
    const Coming coming = comingAt(front, step, span);
    if (step < 2)
      return coming.start ? ascend<false, true>(y, span, step, coming)
                          : ascend<false, false>(y, span, step, coming);
    coming.start ? ascend<true, true>(y, span, step, coming) : ascend<true, false>(y, span, step, coming);
  }

  // With no momentum the lead is the dual, and u is the answer.
  [[gnu::noinline]] void finish(Index y, Span span) const {
    const Index from = inner_.left - outer_.left, to = inner_.right - outer_.left;
    const Index above = inner_.top - y, below = inner_.bottom - y, pitch = pitch_, width = map_.width;
    T *const duals = dualsOf(y), *const output = map_.output + firstPixelOf(y);
    Vec<T> weighted[kRows] = {};
    across<false>(y, span, map_.steps, {1, 0}, [&](int i, Index x, const Edges& left, const Edges& up) {
      if (x < from || x >= to || i < above || i >= below) return;
      weighted[i] += abs(left.from - left.to) * left.bound + abs(up.from - up.to) * up.bound;
      store(duals + i * pitch + 2 * x, left.lead);
      store(duals + i * pitch + 2 * x + kLanes<T>, up.lead);
      storeUpTo(output + i * width + x, static_cast<int>(to - x), 8 * up.to);
    });
    const T unit = 8 / map_.weight;
    UNROLLED_FOR (int i = 0; i < kRows; ++i) {
      if (i >= above && i < below) rowSums_[y + i] += sumLanes(weighted[i]) * unit;
    }
  }

  const TvMap<T> map_;
  const TvArea inner_, outer_;
  const Index pitch_;
  T* const duals_;
  double* const rowSums_;
  const int width_;
  const int length_;    // the width in whole vectors
  const Index column_;  // from a cell to the one on its right
  T* const primals_;    // for each step, u/8 of the last row that it took
  T* const carried_;    // and of its rows where its last panel ended
  T* const leftBounds_;
  T* const upBounds_;
  T* const cells_;
};

template <class T>
void advance(const TvMap<T>& map, const TvBlock& block, T* duals, double* rowSums, T* scratch) {
  if (map.leftOut) return Wavefront<T, true>(map, block, duals, rowSums, scratch).run();
  Wavefront<T, false>(map, block, duals, rowSums, scratch).run();
}

}  // namespace

HYPERUNMIX_PUBLISH(TvKernels, kLanes<T>, advance<T>)

}  // namespace hyperunmix
