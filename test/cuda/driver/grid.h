// Runs a kernel's threads as fibers on the calling thread, one grid at a time.
#pragma once

#include "abi.h"

namespace standin {

struct Grid {
  Entry entry;
  const Word* arguments;
  unsigned blocks, threads;
  unsigned first_block;  // those before it are skipped
  Word seed;             // orders the blocks, and the threads after every wait
};

struct Fault {
  int code;  // a CUresult, zero if the grid ran to its end
  const char* reason;
};

Fault run_grid(const Grid& grid);

// Makes a bad address in a kernel a Fault, where it would end the process.
void catch_bad_addresses();

}  // namespace standin
