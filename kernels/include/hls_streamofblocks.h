// hls::stream_of_blocks: a stream of a block's elements. Each lock holds a copy of one block.
#pragma once

#include <type_traits>

#include "hls_stream.h"

namespace pyflow::blocks {

template <class Block>
using Element = std::remove_all_extents_t<Block>;

template <class Block>
constexpr int elements_in = sizeof(Block) / sizeof(Element<Block>);

template <class Type>
void send(const Type& element, hls::stream<Type>& elements) {
    elements.write(element);
}

template <class Row, size_t Count>
void send(const Row (&rows)[Count], hls::stream<Element<Row>>& elements) {
send_block:
    for (size_t index = 0; index < Count; ++index) blocks::send(rows[index], elements);
}

template <class Type>
void receive(Type& element, hls::stream<Type>& elements) {
    element = elements.read();
}

template <class Row, size_t Count>
void receive(Row (&rows)[Count], hls::stream<Element<Row>>& elements) {
receive_block:
    for (size_t index = 0; index < Count; ++index) blocks::receive(rows[index], elements);
}

}  // namespace pyflow::blocks

namespace hls {

template <class Block, int Depth = 2>
class stream_of_blocks;

// A function's parameter has this type, whatever the depth of the stream that it is given.
template <class Block>
class stream_of_blocks<Block, 2> {
    struct Elements : stream<pyflow::blocks::Element<Block>> {
        constexpr Elements(int depth) : stream<pyflow::blocks::Element<Block>>(nullptr, depth) {}
    };

  public:
    Elements elements;

    constexpr stream_of_blocks(int depth = 2) : elements(depth * pyflow::blocks::elements_in<Block>) {}
    constexpr stream_of_blocks(const char*) : stream_of_blocks() {}

    bool empty() const { return elements.empty(); }
    bool full() const { return elements.full(); }
};

template <class Block, int Depth>
class stream_of_blocks : public stream_of_blocks<Block, 2> {
  public:
    constexpr stream_of_blocks(const char* = nullptr) : stream_of_blocks<Block, 2>(Depth) {}
};

template <class Block>
class read_lock {
    Block block;

  public:
    read_lock(stream_of_blocks<Block>& source) { pyflow::blocks::receive(block, source.elements); }
    read_lock(const read_lock&) = delete;

    operator Block&() { return block; }
};

template <class Block>
class write_lock {
    Block block;
    stream_of_blocks<Block>& target;

  public:
    write_lock(stream_of_blocks<Block>& blocks) : target(blocks) {}
    write_lock(const write_lock&) = delete;
    ~write_lock() { pyflow::blocks::send(block, target.elements); }

    operator Block&() { return block; }
};

}  // namespace hls
