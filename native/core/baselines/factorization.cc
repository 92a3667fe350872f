#include "baselines/factorization.h"

#include "base/error.h"

namespace hyperunmix {

template <class T>
Factorization<T>::Factorization(Context& context, const Tiles<T>& data, Matrix endmembers,
                                Tiles<T>& abundances)
    : context_(context),
      data_(data),
      endmembers_(std::move(endmembers)),
      abundances_(abundances),
      rows_(data.rows() - 1),
      count_(abundances.rows()),
      chunks_(data.count()),
      scratch_(nmfScratchRows(count_), context.slots()),
      dataSums_(context, chunks_, rows_, count_),
      abundanceSums_(context, chunks_, count_, count_),
      misfitSums_(context, chunks_, rows_, 1),
      chunkPenalties_(chunks_.count()) {
  sweep(nullptr);
}

template <class T>
double Factorization<T>::step(const NmfWeights& weights) {
  // E takes all but this share of each row's misfit, so X − E = trust·X + (1 − trust)·AS.
  const Vector trust = (weights.beta / misfitNorms_.array()).min(1);
  const Matrix previous = endmembers_;
  updateEndmembers(trust, weights.endmemberSparsity);
  updateAbundances(trust, previous, weights);
  return (endmembers_ - previous).norm() / endmembers_.norm();
}

// A ← A ⊙ (X − E)Sᵀ ⊘ (ASSᵀ + a/(2√A))
template <class T>
void Factorization<T>::updateEndmembers(const Vector& trust, double sparsity) {
  const Matrix modelled = endmembers_.lazyProduct(abundanceSums_.total());
  const Matrix observed = modelled + trust.asDiagonal() * (dataSums_.total() - modelled);
  auto entries = endmembers_.array();
  entries =
      (entries * observed.array() / (modelled.array() + sparsity / 2 * entries.rsqrt())).max(kLeastFactor);
}

// S ← S ⊙ (Aᵀ(X − E) + δ²) ⊘ ((AᵀA + δ²)S + λ/(2√S)), where E belongs to the previous A.
template <class T>
void Factorization<T>::updateAbundances(const Vector& trust, const Matrix& previous,
                                        const NmfWeights& weights) {
  const double deltaSquared = weights.delta * weights.delta;
  const Matrix trusted = trust.asDiagonal() * endmembers_;
  const Matrix distrusted = endmembers_ - trusted;
  const RowMatrix<T> projection = trusted.transpose().cast<T>();
  const RowMatrix<T> gram =
      (endmembers_.transpose().lazyProduct(endmembers_).array() + deltaSquared).cast<T>();
  RowMatrix<T> carried;
  if (trust.minCoeff() < 1) carried = distrusted.transpose().lazyProduct(previous).cast<T>();
  const AbundanceUpdate<T> update{rows_,
                                  count_,
                                  projection.data(),
                                  carried.size() ? carried.data() : nullptr,
                                  gram.data(),
                                  static_cast<T>(deltaSquared),
                                  static_cast<T>(weights.abundanceSparsity)};
  sweep(&update);
}

// Updates each tile of S, and while its data is in the cache takes every sum that the next step needs.
template <class T>
void Factorization<T>::sweep(const AbundanceUpdate<T>* update) {
  const RowMatrix<T> matrix = endmembers_.cast<T>();
  chunks_.forEach(context_, [&](const Chunk& chunk) {
    Penalties total;
    for (Index tile = chunk.begin; tile < chunk.end; ++tile) {
      const T* data = data_[tile];
      T* abundances = abundances_[tile];
      if (update) kernels_.updateAbundances(*update, data, abundances, scratch_[chunk.slot]);
      dataSums_.add(chunk, data, abundances);
      abundanceSums_.add(chunk, abundances, abundances);
      kernels_.rowMisfits(matrix.data(), rows_, count_, abundances, data, misfitSums_.laneSums(chunk));
      const auto [rootSum, sumMisfit] = kernels_.penalties(count_, abundances, data + rows_ * kTile);
      total.rootSum += rootSum;
      total.sumMisfit += sumMisfit;
    }
    for (ProductSums<T>* sums : {&dataSums_, &abundanceSums_, &misfitSums_}) sums->close(chunk);
    chunkPenalties_[chunk.index] = total;
  });
  misfitNorms_ = misfitSums_.total().cwiseSqrt();
}

template <class T>
double Factorization<T>::cost(const NmfWeights& weights) const {
  double total = weights.endmemberSparsity * endmembers_.cwiseSqrt().sum();
  for (const double norm : misfitNorms_) {
    const double kept = std::min(norm, weights.beta);
    total += kept * (norm - kept / 2);
  }
  for (const auto& [rootSum, sumMisfit] : chunkPenalties_) {
    total += weights.abundanceSparsity * rootSum + weights.delta * weights.delta / 2 * sumMisfit;
  }
  if (!std::isfinite(total)) {
    throw Error("NUMERICAL_FAILURE",
                "The cost overflowed; try a smaller lambda or delta, or double precision");
  }
  return total;
}

template class Factorization<float>;
template class Factorization<double>;

}  // namespace hyperunmix
