// Algorithm 1 of the paper: zero forcing, then one Jacobi-preconditioned step. One call takes one
// channel H with its SYMBOLS vectors y. model.py computes the same bits.
#include <hls_stream.h>

#include "types.h"

using hls::stream;
using Sample = Complex<sample_t>;
using Gram = Complex<gram_t>;
using Symbol = Complex<symbol_t>;
using Term = Complex<term_t>;

struct Estimate {
  Symbol x0, x;  // before the step, and after it
};

// Returns 1 / value, rounded down, and at most 256.
template <class T>
inverse_t reciprocal(T value) {
  const ap_ufixed<inverse_t::width - inverse_t::iwidth + 1, 1> one = 1;
  if (value <= 1.0 / 256) return 256;
  return one / ap_ufixed<T::width - 1, T::iwidth - 1>(value);
}

// Returns the constellation's level that is nearest to one rail.
symbol_t nearest_level(symbol_t rail, order_t order) {
  const ap_int<7> half = (1 << order) / 2;
  ap_fixed<7, 7> cell = rail * PER_SPACING[order];  // rounds down
  if (cell < -half) cell = -half;
  if (cell >= half) cell = half - 1;
  return ap_int<6>(2 * cell + 1) * UNIT[order];
}

Symbol decide(Symbol x, order_t order) {
  return {nearest_level(x.re, order), nearest_level(x.im, order)};
}

// The precomputation unit. Line 1: G = HᴴH and z = Hᴴy.
// H and y arrive column by column. The lower triangle of G leaves row by row.
void pcu(stream<Sample>& h, stream<Sample>& y, stream<Gram>& G, stream<Gram>& G_copy,
         stream<Gram>& z) {
  Sample H[U][N_BEAM], column[N_BEAM];
#pragma HLS array_partition variable=H cyclic factor=LANES dim=2
#pragma HLS array_partition variable=column cyclic factor=LANES

  columns: for (int i = 0; i < U + SYMBOLS; i++) {
    load: for (int k = 0; k < N_BEAM; k++) {
      column[k] = i < U ? h.read() : y.read();
      if (i < U) H[i][k] = column[k];
    }
    products: for (int j = 0; j <= i && j < U; j++) {
      Complex<sum_t<sample_t, sample_t>> sum(0, 0);
      beams: for (int k = 0; k < N_BEAM; k++) {
#pragma HLS unroll factor=LANES
        sum = sum + conj_times(H[j][k], column[k]);
      }
      if (i < U) {
        const Gram G_ij = complex_of<gram_t>(sum.re, -sum.im);
        G.write(G_ij);
        if (j == i || DYNAMIC_STEP) G_copy.write(G_ij);
      } else {
        z.write(sum);
      }
    }
  }
}

// The matrix inversion unit. Line 2: x0 = G⁻¹z, through G = L diag(d) Lᴴ.
void miu(stream<Gram>& G, stream<Gram>& z, stream<Symbol>& x0) {
  Complex<factor_t> L[U][U];
  inverse_t inverse_d[U];

  rows: for (int i = 0; i < U; i++) {
    Gram V[U];  // row i of L diag(d)
    entries: for (int j = 0; j <= i; j++) {
      Complex<sum_t<factor_t, gram_t>> sum = G.read();
      eliminate: for (int k = 0; k < j; k++) sum = sum - conj_times(L[j][k], V[k]);
      V[j] = sum;
      if (j < i) L[i][j] = inverse_d[j] * V[j];
    }
    inverse_d[i] = reciprocal(V[i].re);
  }

  solves: for (int s = 0; s < SYMBOLS; s++) {
    Gram w[U];
    Symbol x[U];
    forward: for (int i = 0; i < U; i++) {  // L w = z
      Complex<sum_t<factor_t, gram_t>> sum = z.read();
      before: for (int k = 0; k < i; k++) sum = sum - L[i][k] * w[k];
      w[i] = sum;
    }
    backward: for (int i = U - 1; i >= 0; i--) {  // diag(d) Lᴴ x = w
      Complex<sum_t<factor_t, symbol_t>> sum(0, 0);
      after: for (int k = U - 1; k > i; k--) sum = sum + conj_times(L[k][i], x[k]);
      x[i] = inverse_d[i] * w[i] - sum;
    }
    send: for (int i = 0; i < U; i++) x0.write(x[i]);
  }
}

// Proposition 2: α* = rᴴp / pᴴAp, with A = G + D. As diag(A) p = r and G is Hermitian,
// pᴴAp = rᴴp + 2 Re pᴴq, where q is the product of p with the part of G below its diagonal.
term_t exact_step(const Gram G[U][U], const Term r[U], const Term p[U]) {
  using energy_t = sum_t<term_t, term_t>;
  energy_t rp = 0, pq = 0;
  matrix_vector: for (int i = 0; i < U; i++) {
    Complex<sum_t<gram_t, term_t>> q(0, 0);
    row: for (int j = 0; j < i; j++) q = q + G[i][j] * p[j];
    rp += conj_times(r[i], p[i]).re;
    pq += conj_times(p[i], Term(q)).re;
  }

  // Long division, one bit a cycle: a pipelined `/` would be large, and idle almost always.
  const energy_t divisor = 4 * (rp + 2 * pq);
  energy_t rest = rp;
  if (rest >= divisor) return 4;
  ap_ufixed<term_t::width - term_t::iwidth + 2, 2> alpha = 0;
  divide: for (int bit = alpha.width - 1; bit >= 0; bit--) {
    rest <<= 1;
    alpha[bit] = rest >= divisor;
    if (rest >= divisor) rest -= divisor;
  }
  return alpha;
}

// The vector/scalar processing unit. Lines 3 to 7.
void vspu(stream<Gram>& G_copy, stream<Symbol>& zero_forced, term_t noise_var,
          const order_t qam[U], stream<Estimate>& estimates) {
  Gram G[U][U];  // only the dynamic step needs more than the diagonal
  gram_t G_ii[U];
  keep: for (int i = 0; i < U; i++) {
    below: for (int j = 0; DYNAMIC_STEP && j < i; j++) G[i][j] = G_copy.read();
    G_ii[i] = G_copy.read().re;
  }

  vectors: for (int s = 0; s < SYMBOLS; s++) {
    Symbol x0[U];
    Term r[U], p[U];
    users: for (int i = 0; i < U; i++) {
      x0[i] = zero_forced.read();
      const Symbol decision = decide(x0[i], qam[i]);                      // line 3
      const term_t W = conj_times(decision, decision).re + DELTA_W;       // line 4
      const term_t D = W + noise_var;
      r[i] = W * decision - D * x0[i];                                    // line 5
      p[i] = reciprocal(G_ii[i] + D) * r[i];                              // line 6
      if (!DYNAMIC_STEP) estimates.write({x0[i], x0[i] + ALPHA * p[i]});  // line 7
    }
    if (DYNAMIC_STEP) {
      const term_t alpha = exact_step(G, r, p);
      update: for (int i = 0; i < U; i++) estimates.write({x0[i], x0[i] + alpha * p[i]});
    }
  }
}

void textbook(stream<Sample>& h, stream<Sample>& y, term_t noise_var, const order_t qam[U],
              stream<Estimate>& estimates) {
#pragma HLS dataflow
  // Each FIFO holds one block, so that the units work on different blocks at once.
  const int TRIANGLE = U * (U + 1) / 2, COPIED = DYNAMIC_STEP ? TRIANGLE : U;
  stream<Gram, TRIANGLE> G;
  stream<Gram, 2 * COPIED> G_copy;  // two blocks, as it passes the MIU by
  stream<Gram, U * SYMBOLS> z;
  stream<Symbol, 2 * U> x0;

  pcu(h, y, G, G_copy, z);
  miu(G, z, x0);
  vspu(G_copy, x0, noise_var, qam, estimates);
}
