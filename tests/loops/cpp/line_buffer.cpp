void top(const short x[32], int y[32]) {
  static short lines[2][24];
#pragma HLS ARRAY_PARTITION variable=lines complete dim=1
  short window[3][3] = {};
#pragma HLS array_reshape variable=window complete dim=0
  for (int i = 0; i < 32; ++i) {
#pragma HLS PIPELINE II=1
    int column = i % 24, sum = 0;
    for (auto& row : window) row[0] = row[1], row[1] = row[2];
    window[0][2] = lines[0][column];
    window[1][2] = lines[0][column] = lines[1][column];
    window[2][2] = lines[1][column] = x[i];
    for (int k = 0; k < 9; ++k) sum += window[k / 3][k % 3] * (k - 4);
    y[i] = sum;
  }
}
