// A cycle-based simulator of a levelised netlist, which counts each net's toggles.
// A timed cycle also follows every edge through the gates' delays, and counts the glitches.
// Python reads the declarations between the two marks.
#include <stdint.h>

// BEGIN DECLARATIONS
// A truth table of up to six inputs. Unused inputs are on net 0, which is low.
typedef struct { uint64_t table; int32_t in[6], out; uint32_t toggles; } Gate;
typedef struct { int32_t clock, data, state; uint32_t toggles; } FlipFlop;

// Times are multiples of 8, which leaves room for the number of an input.
// A gate's delay by input and by the output's new level, and its toggles that a later one undid.
typedef struct { int32_t delay[6][2]; uint32_t glitches; } Timing;
// A net that a flip-flop, a RAM or a port drives: it has at most one edge in a cycle.
typedef struct { int32_t net, delay[2], level; } Source;

typedef struct {
  int32_t width, address_width, write_enable, read_enable;
  int32_t *write_address, *write_data, *read_address, *read_data;
  uint8_t *words;  // a byte for each bit
  int64_t reads, writes;
} Ram;

// A stream that is always valid, or always ready. Its beats repeat after `beats` of them.
// Only the first `checked` beats are compared.
typedef struct {
  int32_t is_input, width, valid, ready;
  int32_t *data;
  uint8_t *bits;  // the beats to send or to expect, a byte for each bit
  int64_t beats, checked, done, wrong, first_wrong;
} Port;

typedef struct {
  uint8_t *value, *next;  // by net; `next` holds what a net takes after this clock edge
  uint32_t *toggles;      // of the nets that no gate or flip-flop drives
  int32_t *pending;       // room for the indices of all flip-flops
  Gate *gates;            // inputs before their users; last, those that the clock reaches
  Timing *timings;        // of the data gates, which are the others
  Source *sources;
  int32_t *edges;         // the times of a cycle's edges: a list for each net, ended by NEVER
  uint32_t *wave;         // by net, twice the index of its list, plus its level before the cycle
  FlipFlop *flip_flops;
  Ram *rams;
  Port *ports;
  int32_t gate_count, data_gate_count, source_count, flip_flop_count, ram_count, port_count;
  int32_t clock, reset, edge_room, out_of_room;
  double timed_share;         // of the cycles, from 0 to 1
  int64_t timed_cycles;
  int64_t cycles, last_beat;  // the cycle in which a beat last came out
} Circuit;

void run(Circuit *circuit, int32_t port, int64_t until_done, int64_t max_cycles);
// END DECLARATIONS

static inline void evaluate(Gate *gate, uint8_t *restrict value) {
  const int32_t *in = gate->in;
  unsigned row = value[in[0]] | value[in[1]] << 1 | value[in[2]] << 2 | value[in[3]] << 3;
  if (in[4] | in[5]) row |= value[in[4]] << 4 | value[in[5]] << 5;
  uint8_t result = gate->table >> row & 1;
  gate->toggles += result ^ value[gate->out];
  value[gate->out] = result;
}

enum { NEVER = INT32_MAX & ~7 };

// Merge the edges of a gate's inputs into the list of its output, which starts at `first`, and
// return the list's end. The delay is inertial: a change cancels an edge that is still on its way.
static inline __attribute__((always_inline)) int32_t follow(
    Circuit *c, const Gate *gate, const Timing *timing, int32_t first, const int inputs) {
  int32_t *restrict edges = c->edges;
  uint32_t at[6], row = 0, moves = 0;
  for (int k = 0; k < inputs; ++k) {
    const uint32_t wave = c->wave[gate->in[k]];
    moves |= at[k] = wave >> 1;
    row |= (wave & 1) << k;
  }
  if (!moves) return first;
  const uint64_t table = gate->table;
  const int32_t room = c->edge_room;
  int32_t end = first, level = c->value[gate->out];
  while (end < room) {
    int32_t next = edges[at[0]];
    for (int k = 1; k < inputs; ++k) next = next < (edges[at[k]] | k) ? next : edges[at[k]] | k;
    if (next >= NEVER) break;
    const int32_t input = next & 7, time = next & ~7;
    for (int k = 0; k < inputs; ++k) at[k] += k == input;
    row ^= 1u << input;
    const int32_t result = table >> row & 1, cancels = (end > first) & (edges[end - 1] >= time);
    edges[end] = time + timing->delay[input][result];
    end += (result ^ level) * (1 - 2 * cancels);
    level = result;
  }
  return end;
}

// Settle the data gates edge by edge. List 0 is empty, and serves every net that stays still.
static void settle_timed(Circuit *c) {
  int32_t used = 1;
  c->edges[0] = NEVER;
  for (const Source *source = c->sources; source < c->sources + c->source_count; ++source) {
    const int32_t level = c->value[source->net], moves = level ^ source->level;
    c->wave[source->net] = moves * used << 1 | source->level;
    c->edges[used] = source->delay[level];
    c->edges[used + 1] = NEVER;
    used += 2 * moves;
  }
  for (int32_t k = 0; k < c->data_gate_count; ++k) {
    Gate *gate = &c->gates[k];
    Timing *timing = &c->timings[k];
    const int32_t *in = gate->in;
    const int32_t end = in[4] | in[5] ? follow(c, gate, timing, used, 6)
                        : in[3]       ? follow(c, gate, timing, used, 4)
                        : in[2]       ? follow(c, gate, timing, used, 3)
                                      : follow(c, gate, timing, used, 2);
    if (end >= c->edge_room) {
      c->out_of_room = 1;
      return;
    }
    const int32_t count = end - used, moves = count > 0;
    c->wave[gate->out] = moves * used << 1 | c->value[gate->out];
    c->value[gate->out] ^= count & 1;
    gate->toggles += count & 1;
    timing->glitches += count & ~1;
    c->edges[end] = NEVER;
    used = end + moves;
  }
}

static void settle(Circuit *c, int32_t first, int32_t end) {
  uint8_t *restrict value = c->value;
  for (Gate *gate = c->gates + first, *last = c->gates + end; gate < last; ++gate)
    evaluate(gate, value);
}

static inline void drive(Circuit *c, int32_t net, uint8_t level) {
  c->toggles[net] += level ^ c->value[net];
  c->value[net] = level;
}

static uint8_t *word(const Circuit *c, const Ram *ram, const int32_t *address_nets) {
  int64_t address = 0;
  for (int k = 0; k < ram->address_width; ++k) address |= (int64_t)c->value[address_nets[k]] << k;
  return ram->words + address * ram->width;
}

static void sample_ram(Circuit *c, Ram *ram) {
  ram->reads += c->value[ram->read_enable];
  ram->writes += c->value[ram->write_enable];
  if (c->value[ram->read_enable]) {
    const uint8_t *read = word(c, ram, ram->read_address);
    for (int k = 0; k < ram->width; ++k) c->next[ram->read_data[k]] = read[k];
  }
  if (c->value[ram->write_enable]) {
    uint8_t *written = word(c, ram, ram->write_address);
    for (int k = 0; k < ram->width; ++k) written[k] = c->value[ram->write_data[k]];
  }
}

static const uint8_t *beat(const Port *port) {
  return port->bits + port->done % port->beats * port->width;
}

static void sample_port(Circuit *c, Port *port) {
  if (c->value[c->reset] || !c->value[port->valid] || !c->value[port->ready]) return;
  uint8_t differs = 0;
  for (int k = 0; k < port->width; ++k) differs |= c->value[port->data[k]] ^ beat(port)[k];
  if (differs && port->done < port->checked && !port->wrong++) port->first_wrong = port->done;
  ++port->done;
  if (!port->is_input) c->last_beat = c->cycles;
}

// Multiples of the golden ratio spread the timed cycles evenly, and follow no period of a design.
static int is_timed(const Circuit *c) {
  const uint32_t phase = (uint32_t)c->cycles * 0x9e3779b9u;
  return phase < c->timed_share * 0x1p32;
}

static void cycle(Circuit *c) {
  uint8_t *value = c->value;
  for (Port *port = c->ports; port < c->ports + c->port_count; ++port) {
    drive(c, port->is_input ? port->valid : port->ready, !value[c->reset]);
    if (port->is_input)
      for (int k = 0; k < port->width; ++k) drive(c, port->data[k], beat(port)[k]);
  }
  drive(c, c->clock, 0);
  const int timed = is_timed(c);
  c->timed_cycles += timed;
  if (timed) settle_timed(c);
  settle(c, timed ? c->data_gate_count : 0, c->gate_count);
  for (Source *source = c->sources, *end = source + c->source_count; source < end; ++source)
    source->level = value[source->net];

  for (int k = 0; k < c->port_count; ++k) sample_port(c, &c->ports[k]);
  for (int k = 0; k < c->ram_count; ++k) sample_ram(c, &c->rams[k]);
  drive(c, c->clock, 1);
  settle(c, c->data_gate_count, c->gate_count);

  // A flip-flop whose gate let this edge through takes its data; all sample before any changes.
  int32_t changing = 0;
  for (int32_t k = 0, count = c->flip_flop_count; k < count; ++k) {
    const FlipFlop *ff = &c->flip_flops[k];
    c->pending[changing] = k;
    changing += value[ff->clock] & (value[ff->data] ^ value[ff->state]);
  }
  for (int32_t k = 0; k < changing; ++k) {
    FlipFlop *ff = &c->flip_flops[c->pending[k]];
    value[ff->state] ^= 1;
    ++ff->toggles;
  }
  for (const Ram *ram = c->rams; ram < c->rams + c->ram_count; ++ram)
    for (int k = 0; k < ram->width; ++k) drive(c, ram->read_data[k], c->next[ram->read_data[k]]);
  ++c->cycles;
}

void run(Circuit *circuit, int32_t port, int64_t until_done, int64_t max_cycles) {
  while (max_cycles-- > 0 && circuit->ports[port].done < until_done) cycle(circuit);
}
