// Loads, stores and atomics. Races are found by words of four bytes, so nothing
// smaller may be stored.
#include "instructions/table.h"
#include "machine/access.h"

namespace standin {

namespace {

// A shared address fits in 32 bits.
constexpr Slot address(bool shared) { return {Slot::ADDRESS, shared ? TYPE<u32> : TYPE<u64>, true}; }

// Loads N values for each lane. The address follows the N registers.
template <class T, unsigned N, bool SHARED, Access ACCESS>
void load(Warp& warp, Instruction& in) {
  Targets targets;
  locate<ACCESS>(warp, in, in.operands[N], SHARED, N * sizeof(T), targets);
  alignas(64) T values[N][WARP];
  // Filling every lane from the first target is all that the commonest case needs.
  for (unsigned i = 0; i < N; i++) {
    const T first = reinterpret_cast<const T*>(targets.list[0].data)[i];
    for (T& value : values[i]) value = first;
  }
  for (unsigned next = 1; next < targets.count; next++) {
    const T* from = reinterpret_cast<const T*>(targets.list[next].data);
    for_lanes(targets.list[next].lanes, [&](unsigned lane) {
      for (unsigned i = 0; i < N; i++) values[i][lane] = from[i];
    });
  }
  for (unsigned i = 0; i < N; i++) warp.write_extended(in.operands[i], values[i]);
}

template <class T, unsigned N, bool SHARED>
void store(Warp& warp, Instruction& in) {
  Targets targets;
  locate<Access::STORE>(warp, in, in.operands[0], SHARED, N * sizeof(T), targets);
  for (unsigned i = 0; i < N; i++) {
    T scratch[WARP];
    const T* values = warp.read_cut(in.operands[1 + i], scratch);
    for (const Target& target : targets)
      reinterpret_cast<T*>(target.data)[i] = values[first_lane(target.lanes)];
  }
}

template <class T, unsigned N>
void define_transfers(const char* type) {
  const char* vector = N == 1 ? "" : N == 2 ? ".v2" : ".v4";
  const char* registers = N == 1 ? "_" : N == 2 ? "{_,_}" : "{_,_,_,_}";
  const auto define_load = [&](const char* space, bool shared, Handler run) {
    Form form = {run, std::vector(N + 1, result<T>(N == 1))};
    form.slots[N] = address(shared);
    define("ld??.? ?,[_]", {space, vector, type, registers}, form);
  };
  for (const char* space : {"", ".global"}) define_load(space, false, load<T, N, false, Access::LOAD>);
  define_load(".global.nc", false, load<T, N, false, Access::READ_ONLY_LOAD>);
  define_load(".shared", true, load<T, N, true, Access::LOAD>);

  if constexpr (sizeof(T) >= 4) {
    const auto define_store = [&](const char* space, bool shared, Handler run) {
      Form form = {run, std::vector(N + 1, value<T>(true))};
      form.slots[0] = address(shared);
      define("st??.? [_],?", {space, vector, type, registers}, form);
    };
    for (const char* space : {"", ".global"}) define_store(space, false, store<Bits<T>, N, false>);
    define_store(".shared", true, store<Bits<T>, N, true>);
  }
}

// Gives each lane in turn the old value, and leaves Update(old, the lane's).
template <class T, class Update, bool SHARED>
void atomic(Warp& warp, Instruction& in) {
  Targets targets;
  locate<Access::ATOMIC>(warp, in, in.operands[1], SHARED, sizeof(T), targets);
  for (const Target& target : targets) {
    T& word = *reinterpret_cast<T*>(target.data);
    for_lanes(target.lanes, [&](unsigned lane) {
      const T updated = Update()(word, warp.lanes<T>(in.operands[2])[lane]);
      warp.lanes<T>(in.operands[0])[lane] = std::exchange(word, updated);
    });
  }
}

template <class T, class Update>
void define_atomic(const char* operation, const char* type, Update) {
  for (const char* space : {"", ".global"}) {
    define("atom?.?.? _,[_],_", {space, operation, type}, atomic<T, Update, false>,
           {result<T>(), address(false), value<T>()});
  }
  define("atom.shared.?.? _,[_],_", {operation, type}, atomic<T, Update, true>,
         {result<T>(), address(true), value<T>()});
}

template <class U>
void define_atomics() {
  define_atomic<U>("add", name_of<U>(), [](U a, U b) { return a + b; });
  define_atomic<U>("min", name_of<U>(), [](U a, U b) { return a < b ? a : b; });
  define_atomic<U>("max", name_of<U>(), [](U a, U b) { return a > b ? a : b; });
  define_atomic<U>("or", bits_name<U>(), [](U a, U b) { return a | b; });
}

}  // namespace

void define_memory() {
  define_transfers<u8, 1>("u8");
  define_transfers<s32, 1>("s32");
  for (const char* type : {"b32", "u32", "f32"}) define_transfers<u32, 1>(type);
  for (const char* type : {"b32", "u32", "s32", "f32"}) {
    define_transfers<u32, 2>(type);
    define_transfers<u32, 4>(type);
  }
  for (const char* type : {"b64", "u64", "s64", "f64"}) {
    define_transfers<u64, 1>(type);
    define_transfers<u64, 2>(type);
  }
  define_atomics<u32>();
  define_atomics<u64>();
}

}  // namespace standin
