#include "compare/assignment.h"

#include <algorithm>

namespace hyperunmix {
namespace {

constexpr Index kNone = -1;

// Columns join one at a time, each along the shortest path of reduced costs that ends at a free row. There
// are at least as many rows as columns. Returns each row's column.
std::vector<Index> assignColumns(Context& context, const Matrix& cost) {
  const Index rows = cost.rows();
  const Index root = rows;  // a spare row, at which each search starts
  std::vector<Index> columnOf(rows + 1, kNone);
  Vector rowPotential = Vector::Zero(rows + 1);
  Vector columnPotential = Vector::Zero(cost.cols());
  for (Index joining = 0; joining < cost.cols(); ++joining) {
    context.checkpoint();
    Vector distance = Vector::Constant(rows + 1, HUGE_VAL);
    std::vector<Index> reachedFrom(rows + 1, root);
    std::vector<bool> settled(rows + 1);
    columnOf[root] = joining;
    Index current = root;
    while (columnOf[current] != kNone) {
      settled[current] = true;
      const Index column = columnOf[current];
      Index nearest = kNone;
      for (Index row = 0; row < rows; ++row) {
        if (settled[row]) continue;
        const double reduced = cost(row, column) - rowPotential[row] - columnPotential[column];
        if (reduced < distance[row]) {
          distance[row] = reduced;
          reachedFrom[row] = current;
        }
        if (nearest == kNone || distance[row] < distance[nearest]) nearest = row;
      }
      const double step = distance[nearest];
      for (Index row = 0; row <= rows; ++row) {
        (settled[row] ? rowPotential[row] : distance[row]) -= step;
        if (settled[row]) columnPotential[columnOf[row]] += step;
      }
      current = nearest;
    }
    for (; current != root; current = reachedFrom[current])
      columnOf[current] = columnOf[reachedFrom[current]];
  }
  columnOf.pop_back();
  return columnOf;
}

}  // namespace

std::vector<Pairing> cheapestAssignment(Context& context, const Matrix& cost) {
  const bool wide = cost.cols() > cost.rows();
  const std::vector<Index> partners = assignColumns(context, wide ? Matrix(cost.transpose()) : cost);
  std::vector<Pairing> pairs;
  for (Index i = 0; i < static_cast<Index>(partners.size()); ++i) {
    if (partners[i] != kNone) pairs.push_back(wide ? Pairing{partners[i], i} : Pairing{i, partners[i]});
  }
  std::sort(pairs.begin(), pairs.end(), [](Pairing a, Pairing b) { return a.row < b.row; });
  return pairs;
}

}  // namespace hyperunmix
