#include "fixture.h"
#include "linalg/krylov.h"
#include "scene/decode.h"
#include "scene/gram.h"
#include "scene/moments.h"
#include "scene/reduced.h"

namespace hyperunmix::test {

TEST_CASE_TEMPLATE("every target decodes runs of any length and order", Sample, std::int16_t, std::uint16_t,
                   std::uint32_t, float, double) {
  SampleType type{};
  for (const SampleType each : {SampleType::kInt16, SampleType::kUint16, SampleType::kUint32,
                                SampleType::kFloat32, SampleType::kFloat64}) {
    if (withSampleType(each, [](auto zero) { return std::is_same_v<decltype(zero), Sample>; })) type = each;
  }
  for (const Target target : supportedTargets()) {
    for (const int bands : {3, 16, 37}) {
      for (const int count : {1, 15, 50, kTile}) {
        for (const bool byPixel : {false, true}) {
          std::vector<Sample> samples(bands * count);
          for (std::size_t i = 0; i < samples.size(); ++i) samples[i] = static_cast<Sample>(i);
          std::vector<int> rows(bands);
          for (int band = 0; band < bands; ++band) rows[band] = band - 1;
          const PixelRun run{samples.data(), type, count, byPixel ? bands : 1, byPixel ? 1 : count};
          Tiles<float> tile(bands - 1, 1);
          kernels<DecodeKernels<float>>(target).decode(run, {bands, rows.data(), 0.5, 20, kTile}, tile[0]);
          int wrong = 0;
          for (int band = 1; band < bands; ++band) {
            for (int p = 0; p < count; ++p) {
              const Index stored = p * run.pixelStride + band * run.bandStride;
              wrong +=
                  stored == 20 ? !std::isnan(tile.at(band - 1, p)) : tile.at(band - 1, p) != 0.5 * stored;
            }
          }
          CHECK(wrong == 0);
        }
      }
    }
  }
}

TEST_CASE_TEMPLATE("every target forms the Gram matrix of a tile, and projects a strip", T, float, double) {
  const double slack = 100 * std::numeric_limits<T>::epsilon();
  Random random(4);
  for (const Target target : supportedTargets()) {
    for (const int rows : {3, 16, 53}) {
      const Matrix pixels = normalMatrix(rows, kTile, random);
      std::vector<T> gram(gramSize(rows));
      for (const bool adds : {false, true}) {
        for (int first = 0; first < rows; first += kGramPanel<T>)
          kernels<GramKernels<T>>(target).addPanel(toTiles<T>(pixels)[0], rows, first, adds, {}, gram.data());
      }
      const auto entry = [&](Index i, Index j) { return gram[gramPlace(std::max(i, j), std::min(i, j))]; };
      CHECK(Matrix::NullaryExpr(rows, rows, entry).isApprox(2 * pixels * pixels.transpose(), slack));

      const int rank = rows / 2;
      const Matrix basis = orthonormalBasis(normalMatrix(rows, rank, random)), x = pixels.leftCols(kStrip<T>);
      const RowMatrix<T> byBand = basis.cast<T>(), byAxis = byBand.transpose(), strip = x.cast<T>();
      Tiles<T> tile(rank + 1, 1);
      kernels<ProjectionKernels<T>>(target).project({rows, rank, byBand.data(), byAxis.data()}, strip.data(),
                                                    {}, tile[0]);
      const Matrix reduced = fromTiles(tile, kStrip<T>), z = basis.transpose() * x;
      CHECK(reduced.topRows(rank).isApprox(z, slack));
      CHECK(reduced.row(rank).isApprox((x - basis * z).colwise().squaredNorm(), slack));
    }
  }
}

TEST_CASE("albedo inverts Hapke's reflectance factor") {
  const double sun = std::cos(M_PI / 6), view = std::cos(M_PI / 18);
  const Hapke hapke = Hapke::viewedAt(30, 10, 100);
  for (const double w : {0.0, 1e-6, 0.3, 0.9, 0.999}) {
    const auto h = [&](double x) { return (1 + 2 * x) / (1 + 2 * x * std::sqrt(1 - w)); };
    const double reflectance = 100 * w * h(sun) * h(view) / (4 * (sun + view));
    CHECK(hapke.albedoOf(reflectance) == doctest::Approx(100 * w).epsilon(1e-12));
    CHECK(hapke.reflectanceOf(100 * w) == doctest::Approx(reflectance).epsilon(1e-12));
  }
  CHECK(hapke.reflectanceOf(hapke.albedoOf(-2)) == doctest::Approx(-2));
  CHECK(hapke.albedoOf(500) == 100);
}

TEST_CASE("a pass weights and converts pixels as toInternal does, and toExternal undoes it") {
  Harness harness;
  Random random(3);
  Matrix stored = 400 + 150 * normalMatrix(5, 200, random).array();
  stored.col(7).setConstant(-1);
  MemorySource source({stored.data(), {20, 10, 5, SampleType::kFloat64, Interleave::kBip}});
  SceneOptions options;
  options.bandWeights = {2, 0, 2, 0.5, 4};
  options.hapke = Hapke::viewedAt(30, 0, 1000);
  Scene scene(harness.context, source, options);
  Matrix internal = scene.toInternal(stored);
  CHECK(internal(2, 0) * scene.scale() == doctest::Approx(options.hapke->albedoOf(stored(3, 0)) / 4));
  const std::vector<int> bands{0, 2, 3, 4};
  CHECK(scene.toExternal(internal)(bands, Eigen::all).isApprox(stored(bands, Eigen::all), 1e-10));

  internal.col(7).setZero();
  const auto reduced = reduceScene<double>(harness.context, scene, Matrix::Identity(4, 4));
  CHECK(fromTiles(reduced.tiles, 200).topRows(4).isApprox(internal, 1e-12));
  CHECK(scene.counts().empty == 1);

  CHECK_THROWS_WITH(scene.toInternal(100 * stored), doctest::Contains("values of the spectra"));
  options.hapke = Hapke::viewedAt(30, 0, 1);
  CHECK_THROWS_WITH(Scene(harness.context, source, options), doctest::Contains("values of the cube"));
}

TEST_CASE("moments, leading axes and the reduced form agree with dense algebra") {
  Harness harness;
  Random random(2);
  const Matrix stored = (normalMatrix(70, 4, random) * normalMatrix(4, 31 * 29, random) +
                         0.1 * normalMatrix(70, 31 * 29, random))
                            .array() +
                        9;
  MemorySource source({stored.data(), {31, 29, 70, SampleType::kFloat64, Interleave::kBip}});
  Scene scene(harness.context, source, {});
  const Matrix pixels = stored / scene.scale();

  const Moments moments = measureMoments<double>(harness.context, scene);
  const Matrix centred = pixels.colwise() - pixels.rowwise().mean();
  CHECK(moments.mean.isApprox(pixels.rowwise().mean(), 1e-12));
  CHECK(moments.covariance.isApprox(centred * centred.transpose() / pixels.cols(), 1e-12));

  const Eigenpairs axes = leadingEigenpairs(harness.context, moments.covariance, 4);
  CHECK(axes.values.isApprox(symmetricEigenpairs(moments.covariance).values.head(4), 1e-10));
  CHECK((moments.covariance * axes.vectors).isApprox(axes.vectors * axes.values.asDiagonal(), 1e-8));

  const Matrix reduced =
      fromTiles(reduceScene<double>(harness.context, scene, axes.vectors).tiles, pixels.cols());
  CHECK(reduced.topRows(4).isApprox(axes.vectors.transpose() * pixels, 1e-12));
  CHECK(reduced.row(4).isApprox((pixels - axes.vectors * reduced.topRows(4)).colwise().squaredNorm(), 1e-12));
}

}  // namespace hyperunmix::test
