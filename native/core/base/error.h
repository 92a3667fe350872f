#pragma once

#include <sstream>
#include <stdexcept>

namespace hyperunmix {

// A failure that the caller can act on. The code is one of lib/internal/errors.ts.
class Error : public std::runtime_error {
 public:
  template <class... Parts>
  explicit Error(const char* code, const Parts&... message) : runtime_error(join(message...)), code_(code) {}

  const char* code() const { return code_; }
  bool is(std::string_view code) const { return code == code_; }

 private:
  template <class... Parts>
  static std::string join(const Parts&... parts) {
    std::ostringstream text;
    (text << ... << parts);
    return text.str();
  }

  const char* code_;
};

// Unwinds a job whose result nobody wants any more.
struct Cancelled : std::exception {};

}  // namespace hyperunmix
