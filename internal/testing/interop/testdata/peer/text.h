// A message as text: "path=value" items with spaces between, such as
// "header.frame_id=map transforms.size=1 transforms.0.transform.rotation.w=1".
// Strings are percent-encoded, and lists of numbers are joined with commas.
#pragma once

#include <cstdio>
#include <map>
#include <sstream>
#include <stdexcept>
#include <string>
#include <type_traits>

#include "fields.h"

using Items = std::map<std::string, std::string>;

template <class T> constexpr bool is_vector = false;
template <class T> constexpr bool is_vector<std::vector<T>> = true;
template <class T> constexpr bool is_array = false;
template <class T, size_t N> constexpr bool is_array<std::array<T, N>> = true;
template <class T> constexpr bool is_text = std::is_same_v<T, std::string>;
template <size_t N> constexpr bool is_text<eprosima::fastrtps::fixed_string<N>> = true;

inline std::string escape(const std::string& text) {
  std::string out;
  for (unsigned char c : text) {
    char code[4];
    std::snprintf(code, sizeof code, c > ' ' && c < 127 && c != '%' ? "%c" : "%%%02X", c);
    out += code;
  }
  return out;
}

inline std::string unescape(const std::string& text) {
  std::string out;
  for (size_t i = 0; i < text.size(); i += text[i] == '%' ? 3 : 1)
    out += text[i] == '%' ? char(std::stoi(text.substr(i + 1, 2), nullptr, 16)) : text[i];
  return out;
}

inline std::string number(double value) {
  char text[32];
  std::snprintf(text, sizeof text, "%.17g", value);
  return text;
}

inline std::string join(const std::string& path, const std::string& name) {
  return path.empty() ? name : path + "." + name;
}

template <class T>
void print(std::string& out, const std::string& path, T& value) {
  if constexpr (std::is_arithmetic_v<T>) {
    out += " " + path + "=" + number(value);
  } else if constexpr (is_text<T>) {
    out += " " + path + "=" + escape(value.c_str());
  } else if constexpr (is_vector<T> || is_array<T>) {
    if constexpr (std::is_arithmetic_v<typename T::value_type>) {
      out += " " + path + "=";
      for (size_t i = 0; i < value.size(); i++) out += (i ? "," : "") + number(value[i]);
    } else {
      out += " " + path + ".size=" + std::to_string(value.size());
      for (size_t i = 0; i < value.size(); i++) print(out, join(path, std::to_string(i)), value[i]);
    }
  } else {
    fields(value, [&](const char* name, auto& field) { print(out, join(path, name), field); });
  }
}

// Removes an item and returns its value, or the fallback when there is none.
inline std::string take(Items& items, const std::string& path, const std::string& fallback) {
  auto item = items.extract(path);
  return item ? item.mapped() : fallback;
}

// Sets the fields that the items name, and removes those items.
template <class T>
void fill(Items& items, const std::string& path, T& value) {
  if constexpr (std::is_arithmetic_v<T>) {
    value = static_cast<T>(std::stod(take(items, path, "0")));
  } else if constexpr (is_text<T>) {
    value = unescape(take(items, path, ""));
  } else if constexpr (is_vector<T> || is_array<T>) {
    if constexpr (std::is_arithmetic_v<typename T::value_type>) {
      std::istringstream list(take(items, path, ""));
      size_t i = 0;
      for (std::string item; std::getline(list, item, ','); i++) {
        if constexpr (is_vector<T>) value.emplace_back();
        value.at(i) = static_cast<typename T::value_type>(std::stod(item));
      }
    } else {
      value.resize(std::stoul(take(items, path + ".size", "0")));
      for (size_t i = 0; i < value.size(); i++) fill(items, join(path, std::to_string(i)), value[i]);
    }
  } else {
    fields(value, [&](const char* name, auto& field) { fill(items, join(path, name), field); });
  }
}
