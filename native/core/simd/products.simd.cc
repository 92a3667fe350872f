#include "simd/products-inl.h"

namespace hyperunmix {

HYPERUNMIX_PUBLISH(ProductKernels, multiply<T>, misfit<T>, accumulate<T>, collapse<T>)

}  // namespace hyperunmix
