void top(const short x[32], int y[32]) {
  short cyclic[32], block[32], copied[32];
#pragma HLS array_partition variable=cyclic type=cyclic factor=3
#pragma HLS array_partition variable=block block factor=5
#pragma HLS bind_storage variable=copied type=ram_2p
  for (int i = 0; i < 32; ++i) cyclic[i] = block[31 - i] = copied[i] = x[i];
  for (int i = 0; i < 32; ++i) {
#pragma HLS unroll factor=3
    y[i] = cyclic[i] + 2 * block[x[i] & 31] - copied[i] * copied[31 - i];
  }
}
