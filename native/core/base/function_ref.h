#pragma once

namespace hyperunmix {

template <class Signature>
class FunctionRef;

// A borrowed callable: unlike std::function it never allocates. For parameters only.
template <class Result, class... Arguments>
class FunctionRef<Result(Arguments...)> {
 public:
  template <class Callable>
  FunctionRef(const Callable& callable)
      : callable_(&callable), call_([](const void* borrowed, Arguments... arguments) -> Result {
          return (*static_cast<const Callable*>(borrowed))(arguments...);
        }) {}

  Result operator()(Arguments... arguments) const { return call_(callable_, arguments...); }

 private:
  const void* callable_;
  Result (*call_)(const void*, Arguments...);
};

}  // namespace hyperunmix
