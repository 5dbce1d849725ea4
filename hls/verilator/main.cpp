// Turns the clock until the test bench finishes.
#include <cstdint>
#include <cstring>
#include <vector>

#include "Vbench.h"
#include "Vbench__Syms.h"
#include "verilated.h"

// Finds a model that goes round in circles, by comparing its memory with an earlier copy.
class RepeatFinder {
  static constexpr int kFirstCopy = 1 << 12;  // silent cycles, after which the gaps double
  static constexpr int kStride = 16;  // cycles between comparisons
  static constexpr int kBenchCounters = 2;  // `cycle` and `silent`, which never repeat
  static constexpr size_t kWord = sizeof(uint32_t), kChunk = 256;
  std::vector<char> earlier;

  bool equals_earlier(const char* memory) const {
    int changed = 0;
    for (size_t start = 0; start < earlier.size(); start += kChunk) {
      const size_t end = std::min(start + kChunk, earlier.size());
      if (!memcmp(memory + start, &earlier[start], end - start)) continue;
      for (size_t at = start; at < end; at += kWord) changed += memcmp(memory + at, &earlier[at], kWord) != 0;
      if (changed > kBenchCounters) return false;
    }
    return true;
  }

 public:
  bool repeats(const Vbench__Syms& model, int silent_cycles) {
    if (silent_cycles < kFirstCopy || silent_cycles % kStride) return false;
    const char* memory = reinterpret_cast<const char*>(&model);
    const bool is_power_of_two = (silent_cycles & (silent_cycles - 1)) == 0;
    if (!is_power_of_two) return equals_earlier(memory);
    earlier.assign(memory, memory + sizeof model);
    return false;
  }
};

int main(int argc, char** argv) {
  VerilatedContext context;
  context.threads(1);
  context.randReset(2);
  context.randSeed(1);
  context.commandArgs(argc, argv);
  Vbench bench{&context};
  RepeatFinder finder;
  for (bool clk = false; !context.gotFinish(); clk = !clk) {
    bench.clk = clk;
    bench.eval();
    if (clk) pyflow_state_repeats = finder.repeats(*bench.rootp->vlSymsp, pyflow_silent_cycles);
  }
  bench.final();
}
