// Turns the clock until the test bench finishes.
#include "Vbench.h"
#include "verilated.h"

int main(int argc, char** argv) {
  VerilatedContext context;
  context.threads(1);
  context.randReset(2);
  context.randSeed(1);
  context.commandArgs(argc, argv);
  Vbench bench{&context};
  for (bool clk = false; !context.gotFinish(); clk = !clk) {
    bench.clk = clk;
    bench.eval();
  }
  bench.final();
}
