#include "fixture.h"
#include "linalg/krylov.h"
#include "scene/decode.h"
#include "scene/moments.h"
#include "scene/reduced.h"

namespace hyperunmix::test {

TEST_CASE_TEMPLATE("every target decodes runs of any length and order", Sample, std::int16_t, std::uint32_t,
                   float, double) {
  SampleType type{};
  for (const SampleType each :
       {SampleType::kInt16, SampleType::kUint32, SampleType::kFloat32, SampleType::kFloat64}) {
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
          kernels<DecodeKernels<float>>(target).decode(run, {bands, rows.data(), 0.5, 20}, tile[0]);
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
