#include "linalg/blas.h"

#if defined(__wasm__)

namespace hyperunmix::blas {

Matrix transposeTimes(const Matrix& left, const Matrix& right) { return left.transpose() * right; }

std::string version() { return "Eigen"; }

std::string kernelName() { return "simd128"; }

}  // namespace hyperunmix::blas

#else

#include <cblas.h>
#include <sys/mman.h>

#include <array>
#include <condition_variable>
#include <mutex>

// Internals of OpenBLAS, within reach because it is linked statically.
extern "C" {
extern int blas_cpu_number;
extern int blas_num_threads;
void* blas_memory_alloc(int);
void blas_memory_free(void*);
}

namespace hyperunmix::blas {
namespace {

// Runs before OpenBLAS's own initialiser, which would otherwise start a thread for each core.
__attribute__((constructor(101))) void holdAtOneThread() { blas_cpu_number = blas_num_threads = 1; }

// OpenBLAS lends each concurrent caller a large buffer from a fixed table, and retries for ever when it
// cannot map one. So callers are admitted only up to the number of buffers that are known to exist.
class Admission {
 public:
  Admission() {
    Gate& gate = sharedGate();
    std::unique_lock lock(gate.mutex);
    if (gate.callers == gate.buffers) gate.crowded = true;
    const auto wantsBuffer = [&] { return gate.crowded && gate.buffers < kMostCallers; };
    gate.left.wait(lock, [&] { return wantsBuffer() ? gate.callers == 0 : gate.callers < gate.buffers; });
    if (wantsBuffer()) addBuffer(gate);
    ++gate.callers;
  }

  ~Admission() {
    Gate& gate = sharedGate();
    const std::lock_guard lock(gate.mutex);
    --gate.callers;
    gate.left.notify_all();
  }

 private:
  static constexpr int kMostCallers = 32;
  static constexpr std::size_t kBufferBytes = std::size_t{144} << 20;  // address space; little is touched

  struct Gate {
    std::mutex mutex;
    std::condition_variable left;
    int callers = 0;
    int buffers = 0;
    bool crowded = false;
  };

  static Gate& sharedGate() {
    static Gate& gate = *new Gate;  // outlives the threads at exit
    return gate;
  }

  static bool hasRoomForBuffer() {
    void* trial = mmap(nullptr, kBufferBytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    return trial != MAP_FAILED && munmap(trial, kBufferBytes) == 0;
  }

  static void addBuffer(Gate& gate) {
    gate.crowded = false;
    if (hasRoomForBuffer()) {
      std::array<void*, kMostCallers> held;
      ++gate.buffers;
      for (int i = 0; i < gate.buffers; ++i) held[i] = blas_memory_alloc(0);
      for (int i = 0; i < gate.buffers; ++i) blas_memory_free(held[i]);
    }
    gate.left.notify_all();
    if (gate.buffers == 0) throw std::bad_alloc();
  }
};

}  // namespace

Matrix transposeTimes(const Matrix& left, const Matrix& right) {
  Matrix product(left.cols(), right.cols());
  if (product.size() == 0) return product;
  const Admission admission;
  cblas_dgemm(CblasColMajor, CblasTrans, CblasNoTrans, left.cols(), right.cols(), left.rows(), 1, left.data(),
              left.rows(), right.data(), right.rows(), 0, product.data(), product.rows());
  return product;
}

std::string version() {
  const std::string config = OPENBLAS_VERSION;
  return config.substr(1, config.size() - 2);  // the macro pads with spaces
}

std::string kernelName() { return openblas_get_corename(); }

}  // namespace hyperunmix::blas

#endif
