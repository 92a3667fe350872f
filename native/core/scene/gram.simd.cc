#include "scene/gram.h"

#include "simd/fetcher-inl.h"
#include "simd/transpose-inl.h"

// OpenBLAS would pack each tile twice, which takes nearly as long as multiplying it where it lies.
namespace hyperunmix {
namespace {

template <class T>
void centre(const T* shift, int rows, T* tile) {
  const T* used = tile + rows * kTile;
  for (int row = 0; row < rows; ++row, tile += kTile) {
    const T amount = shift[row];
    UNROLLED_FOR (int p = 0; p < kTile; p += kLanes<T>)
      store(tile + p, load(tile + p) - amount * load(used + p));
  }
}

// Each of the two points at kGramSide rows.
template <class T>
[[gnu::always_inline]] inline void addSquare(const T* left, const T* right, bool adds, Fetcher& fetcher,
                                             T* square) {
  constexpr int kRows = kHas32Registers ? kGramSide : kGramSide / 2, kSums = kRows * kGramSide;
  for (int first = 0; first < kGramSide; first += kRows, left += kRows * kTile) {
    Vec<T> sums[kSums];
    const auto product = [&](int i, int p) {
      return load(left + i / kGramSide * kTile + p) * load(right + i % kGramSide * kTile + p);
    };
    fetcher.fetch();
    fetcher.fetch();
    UNROLLED_FOR (int i = 0; i < kSums; ++i) sums[i] = product(i, 0);
    ROLLED_FOR (int p = kLanes<T>; p < kTile; p += kLanes<T>) {
      UNROLLED_FOR (int i = 0; i < kSums; ++i) sums[i] += product(i, p);
    }
    UNROLLED_FOR (int i = 0; i < kSums; i += kLanes<T>, square += kLanes<T>)
      store(square, adds ? load(square) + sumEach(sums + i) : sumEach(sums + i));
  }
}

template <class T>
void addPanel(const T* tile, int rows, int first, bool adds, const Stretches& coming, T* gram) {
  const int end = min(rows, first + kGramPanel<T>), whole = rows / kGramSide * kGramSide;
  alignas(64) T padded[kGramSide * kTile];
  for (int i = 0; i < kGramSide * kTile && whole < end; i += kLanes<T>)
    store(padded + i, i < (rows - whole) * kTile ? load(tile + whole * kTile + i) : Vec<T>{});
  const auto rowsFrom = [&](int row) { return row < whole ? tile + row * kTile : padded; };
  Fetcher fetcher(coming);
  for (int column = 0; column < end; column += kGramSide) {
    for (int row = max(first, column); row < end; row += kGramSide)
      addSquare(rowsFrom(row), rowsFrom(column), adds, fetcher, gram + gramPlace(row, column));
  }
}

}  // namespace

HYPERUNMIX_PUBLISH(GramKernels, centre<T>, addPanel<T>)

}  // namespace hyperunmix
