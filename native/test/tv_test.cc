#include "fixture.h"
#include "tv/prox.h"

namespace hyperunmix::test {
namespace {

struct Image {
  Image(Index width, Index height, bool masked) : states(width * height, PixelState::kUsed) {
    Random random(width);
    values = normalMatrix(2, width * height, random);
    for (PixelState& state : states) {
      if (masked && random.uniform() < 0.2) state = PixelState::kMasked;
    }
    grid = {width, height, masked ? states.data() : nullptr};
  }

  double variation(const Matrix& u) const {
    double total = 0;
    for (Index p = 0; p < u.cols(); ++p) {
      for (const Index q : {(p + 1) % grid.width ? p + 1 : u.cols(), p + grid.width}) {
        if (q < u.cols() && states[p] == PixelState::kUsed && states[q] == PixelState::kUsed) {
          total += (u.col(p) - u.col(q)).lpNorm<1>();
        }
      }
    }
    return total;
  }

  std::vector<PixelState> states;
  Matrix values;
  Grid grid;
};

template <class T>
auto mapsOf(Planes<T>& planes, Index pixels) {
  return Eigen::Map<RowMatrix<T>, 0, Eigen::OuterStride<>>(planes[0], planes.maps(), pixels,
                                                           {planes.stride()});
}

// The output is v − div(dual) for a feasible dual, whose value is ½‖v‖² − ½‖u‖². So the gap follows from u
// alone.
double gapOf(const Image& image, const Matrix& u, double weight) {
  const double primal = (u - image.values).squaredNorm() / 2 + weight * image.variation(u);
  return primal - (image.values.squaredNorm() - u.squaredNorm()) / 2;
}

// Beck and Teboulle's steps on the whole image at once. `duals` has a column a pixel: the maps' edges to the
// left, then those upward, each from −1 to 1.
Matrix plainProx(const Image& image, double weight, int steps, Matrix& duals) {
  const Index width = image.grid.width, pixels = image.values.cols();
  const auto forEachEdge = [&](const auto& visit) {
    for (Index p = 0; p < pixels; ++p) {
      const auto isUsed = [&](Index pixel) { return image.states[pixel] == PixelState::kUsed; };
      for (int map = 0; map < 2 && isUsed(p); ++map) {
        if (p % width > 0 && isUsed(p - 1)) visit(map, map, p - 1, p);
        if (p >= width && isUsed(p - width)) visit(map, map + 2, p - width, p);
      }
    }
  };
  const auto primal = [&](const Matrix& of) {
    Matrix u = image.values;
    forEachEdge([&](int map, int edge, Index from, Index to) {
      u(map, from) -= weight * of(edge, to);
      u(map, to) += weight * of(edge, to);
    });
    return u;
  };
  Matrix lead = duals;
  for (double t = 1; steps > 0; --steps) {
    const Matrix u = primal(lead);
    const double next = (1 + std::sqrt(1 + 4 * t * t)) / 2;
    forEachEdge([&](int map, int edge, Index from, Index to) {
      const double moved = std::clamp(lead(edge, to) + (u(map, from) - u(map, to)) / (8 * weight), -1.0, 1.0);
      lead(edge, to) = moved + (t - 1) / next * (moved - duals(edge, to));
      duals(edge, to) = moved;
    });
    t = next;
  }
  return primal(duals);
}

}  // namespace

TEST_CASE("the TV prox takes the plain algorithm's steps, across panels, blocks and changes of weight") {
  Harness harness;
  // Several panels; blocks side by side and one below another; a long wavefront; rows fetched ahead.
  const std::tuple<Index, Index, int> shapes[] = {
      {401, 9, 10}, {1070, 31, 3}, {1030, 18, 1}, {300, 5, 50}, {270, 122, 10}};
  for (const auto& [width, height, steps] : shapes) {
    for (const bool masked : {false, true}) {
      const Image image(width, height, masked);
      const Index pixels = width * height;
      Planes<double> input(2, tileCount(pixels)), output(2, tileCount(pixels));
      mapsOf(input, pixels) = image.values;
      Matrix duals = Matrix::Zero(4, pixels);
      plainProx(image, 0.3, steps, duals);
      const Matrix expected = plainProx(image, 0.2, steps, duals);
      for (const Target target : supportedTargets()) {
        TvProx<double> prox(harness.context, image.grid, 2, steps, target);
        prox.apply(harness.context, input, 0.3, output);
        CHECK(prox.apply(harness.context, input, 0.2, output) ==
              doctest::Approx(image.variation(expected)).epsilon(1e-12));
        CHECK((mapsOf(output, pixels) - expected).cwiseAbs().maxCoeff() < 1e-12);
      }
    }
  }
}

TEST_CASE_TEMPLATE("the TV prox closes its duality gap", T, float, double) {
  constexpr double kWeight = 0.3;
  const double slack = sizeof(T) == sizeof(float) ? 1e-5 : 1e-8;
  Harness harness;
  // The last three are cut into blocks.
  const std::pair<Index, Index> shapes[] = {{1, 1},  {1, 40},  {40, 1},   {16, 16},
                                            {33, 7}, {3, 600}, {1100, 3}, {2100, 1}};
  for (const Target target : supportedTargets()) {
    for (const auto& [width, height] : shapes) {
      for (const bool masked : {false, true}) {
        const Image image(width, height, masked);
        Planes<T> input(2, tileCount(width * height)), output(2, tileCount(width * height));
        mapsOf(input, width * height) = image.values.cast<T>();
        const auto result = [&]() -> Matrix {
          return mapsOf(output, width * height).template cast<double>();
        };
        TvProx<T> prox(harness.context, image.grid, 2, 10, target);
        const auto pixels = static_cast<double>(width * height);

        const double variation = prox.apply(harness.context, input, kWeight, output);
        const Matrix early = result();
        CHECK(std::abs(variation - image.variation(early)) < slack * pixels);
        CHECK(std::abs(prox.dualityGap(harness.context, output, kWeight) - gapOf(image, early, kWeight)) <
              slack * pixels);

        for (int round = 0; round < 60; ++round) prox.apply(harness.context, input, kWeight, output);
        CHECK(std::abs(gapOf(image, result(), kWeight)) < slack * pixels);
      }
    }
  }
}

}  // namespace hyperunmix::test
