// The product of a beat's two bytes.
module multiply_unit (
  input clk, input rst,
  input [15:0] in_data, input in_valid, output in_ready,
  output reg [15:0] out_data, output reg out_valid, input out_ready
);
  assign in_ready = !out_valid || out_ready;
  always @(posedge clk) begin
    if (in_valid && in_ready) out_data <= $signed(in_data[7:0]) * $signed(in_data[15:8]);
    if (rst) out_valid <= 0;
    else if (in_ready) out_valid <= in_valid;
  end
endmodule
