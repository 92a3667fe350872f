#pragma once

#include <napi.h>

#include <variant>

#include "fit.h"

namespace hyperunmix::binding {

// A job's answer as plain C++ values, which any thread may build. It becomes a JavaScript object at the end.
class Reply {
 public:
  // A list becomes an array, a matrix a Float64Array of one column after another, a reply an object, and a
  // pointer a handle for later requests.
  struct Flag {
    bool value;
  };
  using Value =
      std::variant<double, Flag, std::string, std::vector<double>, Matrix, Reply, std::shared_ptr<void>>;

  Reply& set(std::string name, Value value);

  Reply& setFlag(std::string name, bool value);

  template <class Numbers>
  Reply& setList(std::string name, const Numbers& numbers) {
    return set(std::move(name), std::vector<double>(numbers.begin(), numbers.end()));
  }

  // These set the fields of the same meaning in lib/internal/types.ts and summary.ts.
  Reply& describe(const Scene& scene);
  Reply& describe(const PixelCounts& counts);
  Reply& describe(const Fit::Count& count);
  Reply& describe(const Convergence& convergence);
  Reply& describe(const MapTotals& totals);
  Reply& describe(const Timings& timings);

  Napi::Object toJavaScript(Napi::Env env) const;

 private:
  struct Field;
  std::vector<Field> fields_;
};

struct Reply::Field {
  std::string name;
  Value value;
};

}  // namespace hyperunmix::binding
