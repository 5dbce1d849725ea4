// A shift register. Address 0 holds the newest value.
#pragma once

template <class Type, unsigned Depth = 32>
class ap_shift_reg {
    Type stages[Depth] = {};

  public:
    constexpr ap_shift_reg() = default;
    constexpr ap_shift_reg(const char*) {}

    // Returns what was at `address` before the shift.
    Type shift(Type input, unsigned address = Depth - 1, bool enable = true) {
        const Type output = stages[address];
        if (enable) {
            for (unsigned index = Depth - 1; index > 0; --index) {
#pragma HLS unroll
                stages[index] = stages[index - 1];
            }
            stages[0] = input;
        }
        return output;
    }

    Type read(unsigned address = Depth - 1) const { return stages[address]; }
};
