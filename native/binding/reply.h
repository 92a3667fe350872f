#pragma once

#include <napi.h>

#include <variant>

#include "base/convergence.h"
#include "scene/maps.h"

namespace hyperunmix::binding {

// A job's answer as plain C++ values, which any thread may build. It becomes a JavaScript object at the end.
class Reply {
 public:
  // A list becomes an array, a matrix a Float64Array of one column after another, and a reply an object.
  using Value = std::variant<double, std::string, std::vector<double>, Matrix, Reply>;

  Reply& set(std::string name, Value value);

  template <class Numbers>
  Reply& setList(std::string name, const Numbers& numbers) {
    return set(std::move(name), std::vector<double>(numbers.begin(), numbers.end()));
  }

  // These set the fields of the same meaning in lib/types.ts's Summary.
  Reply& describe(const Scene& scene);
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
