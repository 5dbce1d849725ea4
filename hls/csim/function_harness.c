// Calls a plain function once for each block. It knows the arguments only as bytes.
//
// It reads the file "pyflow-job": a Job, an Argument for each argument, and then each input port.
// It writes each output port to "pyflow-outputs". A port is each block's length, then all the beats.
// After a fault it writes "pyflow-fault" instead, which harness.py reads.
#define _GNU_SOURCE
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/time.h>
#include <unistd.h>

enum { GUARD_BYTES = 64 << 20, STACK_BYTES = 512 << 20, SIGNAL_STACK_BYTES = 1 << 18 };
// An endless loop that writes or prints would fill the memory or the disk before its time is up.
enum { MOST_STREAM_MIB = 256, MOST_PRINTED_MIB = 64 };

typedef struct { int64_t blocks, arguments, guards_start, longest_call_s; } Job;
// `size` is an element's. `count` is the number of elements, or of streams.
typedef struct { int64_t is_stream, is_input, is_output, size, count; } Argument;
// The members of hls::stream, as in stream_queue.h.
typedef struct { char* ring; size_t slots, head, count; } Stream;
// How the data of clang's checks begins.
typedef struct { const char* file; uint32_t line; } Place;

typedef struct {
  const int64_t* input_lengths;
  const char* input;
  int64_t* output_lengths;
  FILE* output;
  char* output_bytes;
  size_t output_size;
} Port;

void pyflow_call(void** storage);
volatile int64_t pyflow_place;  // set only by a build that tracks its place

static const Job* job;
static const Argument* arguments;
static void** storage;
static Port** ports;  // by argument
static volatile int64_t block;
static char* stack_top;

static _Noreturn void stop(const char* kind, int64_t argument, int64_t port, int64_t number,
                           Place place, const char* text) {
  const int file = open("pyflow-fault", O_WRONLY | O_CREAT, 0600);
  dprintf(file, "%s %ld %ld %ld %ld %ld\n", kind, block, argument, port, number, pyflow_place);
  dprintf(file, "%s:%u\n%s", place.file ? place.file : "", place.line, text);
  fflush_unlocked(stdout);
  _exit(1);
}

static _Noreturn void stop_at(const char* kind, Place place) { stop(kind, 0, 0, 0, place, ""); }

void __ubsan_handle_out_of_bounds_abort(Place* place) { stop_at("bounds", *place); }
void __ubsan_handle_divrem_overflow_abort(Place* place) { stop_at("division", *place); }
void pyflow_empty_read(const char* file, int line) { stop_at("empty", (Place){file, line}); }
void pyflow_stream_grows(size_t bytes) {
  if (bytes > MOST_STREAM_MIB << 20) stop("floods", 0, 0, MOST_STREAM_MIB, (Place){0}, "");
}
void __assert_fail(const char* text, const char* file, unsigned line, const char* function) {
  stop("assert", 0, 0, 0, (Place){file, line}, text);
}
static void on_exit_call(void) { stop_at("exit", (Place){0}); }

static void* checked(void* memory) {
  if (!memory || memory == MAP_FAILED) stop_at("memory", (Place){0});
  return memory;
}

static int64_t stride(const Argument* argument) {
  return argument->is_stream ? sizeof(Stream) : argument->size;
}
static int64_t port_count(const Argument* argument) {
  return argument->is_stream ? argument->count : 1;
}

static void on_crash(int signal, siginfo_t* info, void* context) {
  const char* address = info->si_addr;
  if (signal == SIGFPE) stop_at("division", (Place){0});
  if (signal == SIGXFSZ) stop("prints", 0, 0, MOST_PRINTED_MIB, (Place){0}, "");
  for (int64_t i = 0; signal == SIGSEGV && i < job->arguments; ++i) {
    const int64_t offset = address - (char*)storage[i], size = stride(&arguments[i]);
    if (offset >= -GUARD_BYTES && offset < arguments[i].count * size + GUARD_BYTES) {
      stop("outside", i, 0, (offset < 0 ? offset - size + 1 : offset) / size, (Place){0}, "");
    }
  }
  const int is_below_stack = address < stack_top && address > stack_top - STACK_BYTES - GUARD_BYTES;
  stop(signal == SIGSEGV && is_below_stack ? "stack" : "signal", 0, 0, signal, (Place){0}, "");
}

static void on_second(int signal) {
  static int64_t watched_block, seconds;
  seconds = block == watched_block ? seconds + 1 : 0;
  watched_block = block;
  if (seconds >= job->longest_call_s) stop_at("endless", (Place){0});
}

static void catch_faults(void) {
  sigaltstack(&(stack_t){.ss_sp = malloc(SIGNAL_STACK_BYTES), .ss_size = SIGNAL_STACK_BYTES}, NULL);
  const struct sigaction action = {.sa_sigaction = on_crash, .sa_flags = SA_SIGINFO | SA_ONSTACK};
  const int signals[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGTRAP, SIGABRT, SIGXFSZ};
  for (size_t i = 0; i < sizeof signals / sizeof *signals; ++i) sigaction(signals[i], &action, NULL);
  sigaction(SIGVTALRM, &(struct sigaction){.sa_handler = on_second, .sa_flags = SA_RESTART}, NULL);
  setitimer(ITIMER_VIRTUAL, &(struct itimerval){{1, 0}, {1, 0}}, NULL);
  atexit(on_exit_call);
}

// Returns memory whose start or whose end touches pages that no access may reach.
static void* guarded(size_t bytes) {
  const size_t page = sysconf(_SC_PAGESIZE), usable = (bytes + page - 1) / page * page;
  const int flags = MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE;
  char* start = checked(mmap(NULL, usable + 2 * GUARD_BYTES, PROT_NONE, flags, -1, 0));
  start += GUARD_BYTES;
  if (mprotect(start, usable, PROT_READ | PROT_WRITE)) checked(NULL);
  return job->guards_start ? start : start + usable - bytes;
}

static void read_job(void) {
  const int file = open("pyflow-job", O_RDONLY);
  job = checked(mmap(NULL, lseek(file, 0, SEEK_END), PROT_READ, MAP_PRIVATE, file, 0));
  arguments = (const Argument*)(job + 1);
  const char* next = (const char*)(arguments + job->arguments);
  storage = checked(calloc(job->arguments + 1, sizeof *storage));
  ports = checked(calloc(job->arguments + 1, sizeof *ports));
  for (int64_t i = 0; i < job->arguments; ++i) {
    const Argument* argument = &arguments[i];
    storage[i] = guarded(argument->count * stride(argument));
    ports[i] = checked(calloc(port_count(argument), sizeof(Port)));
    for (Port* port = ports[i]; port < ports[i] + port_count(argument); ++port) {
      if (argument->is_input) {
        port->input_lengths = (const int64_t*)next;
        port->input = next + job->blocks * sizeof(int64_t);
        int64_t bytes = 0;
        for (int64_t b = 0; b < job->blocks; ++b) bytes += port->input_lengths[b] * argument->size;
        next = port->input + (bytes + 7) / 8 * 8;
      }
      if (argument->is_output) {
        port->output_lengths = checked(calloc(job->blocks + 1, sizeof(int64_t)));
        port->output = checked(open_memstream(&port->output_bytes, &port->output_size));
      }
    }
  }
}

// Returns room for `beats` beats, which are then all that the stream holds.
static void* refilled(Stream* stream, size_t beats, size_t size) {
  if (stream->slots < beats) {
    for (stream->slots = 64; stream->slots < beats;) stream->slots *= 2;
    free(stream->ring);
    stream->ring = checked(aligned_alloc(64, stream->slots * size));
  }
  stream->head = 0;
  stream->count = beats;
  return stream->ring;
}

static void load(int64_t i, int64_t index) {
  const Argument* argument = &arguments[i];
  Port* port = &ports[i][index];
  const size_t beats = argument->is_input ? port->input_lengths[block] : 0, size = argument->size;
  void* target = storage[i];
  if (argument->is_stream) {
    target = refilled((Stream*)target + index, beats, size);
  } else if (!argument->is_input) {
    memset(target, 0, argument->count * size);
  }
  if (beats) memcpy(target, port->input, beats * size);
  port->input += beats * size;
}

static void save(Port* port, const void* beats, size_t count, size_t size) {
  if (fwrite_unlocked(beats, size, count, port->output) != count) checked(NULL);
  port->output_lengths[block] += count;
}

static void unload(int64_t i, int64_t index) {
  const Argument* argument = &arguments[i];
  Port* port = &ports[i][index];
  if (!argument->is_stream) {
    if (argument->is_output) save(port, storage[i], argument->count, argument->size);
    return;
  }
  const Stream* stream = (Stream*)storage[i] + index;
  if (argument->is_input && stream->count) stop("unread", i, index, stream->count, (Place){0}, "");
  for (size_t beat = 0; beat < stream->count; ++beat) {
    const size_t slot = (stream->head + beat) & (stream->slots - 1);
    save(port, stream->ring + slot * argument->size, 1, argument->size);
  }
}

static FILE* outputs;

static void write_port(int64_t i, int64_t index) {
  Port* port = &ports[i][index];
  if (!arguments[i].is_output) return;
  fflush(port->output);
  fwrite(port->output_lengths, sizeof(int64_t), job->blocks, outputs);
  fwrite(port->output_bytes, 1, port->output_size, outputs);
}

static void for_each_port(void (*visit)(int64_t argument, int64_t index)) {
  for (int64_t i = 0; i < job->arguments; ++i) {
    for (int64_t index = 0; index < port_count(&arguments[i]); ++index) visit(i, index);
  }
}

static void* run_blocks(void* unused) {
  stack_top = __builtin_frame_address(0);
  read_job();
  catch_faults();
  struct rlimit file_size;
  getrlimit(RLIMIT_FSIZE, &file_size);
  setrlimit(RLIMIT_FSIZE, &(struct rlimit){MOST_PRINTED_MIB << 20, file_size.rlim_max});
  for (block = 0; block < job->blocks; ++block) {
    for_each_port(load);
    pyflow_call(storage);
    for_each_port(unload);
  }
  fflush(stdout);
  setrlimit(RLIMIT_FSIZE, &file_size);
  outputs = fopen("pyflow-outputs", "wb");
  if (outputs) for_each_port(write_port);
  const int has_failed = !outputs || ferror(outputs) || fclose(outputs);
  if (has_failed) perror("error: cannot write the outputs");
  _exit(has_failed);
}

// Never returns. The calls run in a thread, for the sake of its large stack.
__attribute__((visibility("default"))) void pyflow_run(void) {
  pthread_attr_t attributes;
  pthread_t thread;
  pthread_attr_init(&attributes);
  pthread_attr_setstacksize(&attributes, STACK_BYTES);
  pthread_attr_setguardsize(&attributes, GUARD_BYTES);
  if (pthread_create(&thread, &attributes, run_blocks, NULL)) checked(NULL);
  pthread_join(thread, NULL);
}
