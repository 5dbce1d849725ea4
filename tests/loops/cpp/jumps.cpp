void top(const short x[32], int y[32]) {
  int i = 0, sum = 0;
again:
  if (x[i] % 7 == 6) goto done;
  switch (x[i] & 3) {
    case 0: sum += 5; [[fallthrough]];
    case 1: sum ^= x[i]; break;
    default: sum -= i;
  }
  y[i] = sum;
  if (++i < 31) goto again;
done:
  y[31] = i;
}
