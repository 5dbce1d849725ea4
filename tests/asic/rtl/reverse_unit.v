// Takes 8 beats into a RAM, then sends them last first: 16 cycles a block, half of them stalling
// the unit before it.
module reverse_unit (
  input clk, input rst,
  input [15:0] in_data, input in_valid, output in_ready,
  output [15:0] out_data, output reg out_valid, input out_ready
);
  reg [3:0] step;
  wire writes = in_valid && in_ready;
  wire reads = step[3] && (!out_valid || out_ready);
  assign in_ready = !step[3];
  pyflow_ram #(.WIDTH(16), .DEPTH(8), .ADDR_WIDTH(3)) ram (
    .clk(clk), .wr_en(writes), .wr_addr(step[2:0]), .wr_data(in_data),
    .rd_en(reads), .rd_addr(~step[2:0]), .rd_data(out_data)
  );
  always @(posedge clk) begin
    if (rst) step <= 0;
    else if (writes || reads) step <= step + 4'd1;
    if (rst) out_valid <= 0;
    else if (!out_valid || out_ready) out_valid <= reads;
  end
endmodule
